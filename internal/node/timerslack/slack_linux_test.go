package timerslack

import (
	"fmt"
	"os/exec"
	"runtime"
	"strings"
	"testing"
	"time"
)

func TestACommandInheritsTheOperatorsSlackButNotOurs(t *testing.T) {
	runtime.LockOSThread() // the thread ends with the test, and its slack with it
	for own, want := range map[time.Duration]time.Duration{relaxed: usual, time.Millisecond: time.Millisecond} {
		if set(own); get() != own {
			t.Skip("this kernel has no timer slack")
		}
		var out strings.Builder
		cmd := exec.Command("cat", "/proc/self/timerslack_ns")
		cmd.Stdout = &out
		if err := Start(cmd); err != nil {
			t.Fatal(err)
		}
		if err := cmd.Wait(); err != nil || out.String() != fmt.Sprintln(want.Nanoseconds()) {
			t.Errorf("from %s, the command has a slack of %q ns, and ended with %v", own, &out, err)
		}
		if got := get(); got != own {
			t.Errorf("from %s, the thread is left with %s", own, got)
		}
	}
}
