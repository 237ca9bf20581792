package node

import (
	"path/filepath"
	"strings"
	"testing"

	"go.uber.org/zap"

	"github.com/cliquemesh/cliquemesh/internal/node/notify"
)

func TestACommandNeedsAShell(t *testing.T) {
	withCommand := configure(t, "a", 0, "--on-change=true")
	must(t, Check(withCommand))
	defer func(shell string) { notify.Shell = shell }(notify.Shell)
	notify.Shell = filepath.Join(t.TempDir(), "sh")
	must(t, Check(configure(t, "a", 0)))
	_, errStart := New(Daemon{Config: withCommand}, zap.NewNop())
	for _, err := range []error{Check(withCommand), errStart} {
		if err == nil || !strings.Contains(err.Error(), "--on-change needs a shell") {
			t.Errorf("got %v", err)
		}
	}
}
