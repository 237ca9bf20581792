package timerslack

import (
	"os/exec"
	"runtime"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

const (
	usual   = 50 * time.Microsecond // the kernel's default
	relaxed = 20 * time.Millisecond
)

// Relax raises the slack of the whole process, unless the operator has set one.
func Relax() {
	if get() == usual {
		// The monitor thread is running already, so every thread must be told. A build with
		// cgo cannot do that, and goes without.
		_, _, _ = syscall.AllThreadsSyscall(unix.SYS_PRCTL, unix.PR_SET_TIMERSLACK, uintptr(relaxed), 0)
	}
}

// Start starts a command with the slack that the process had before Relax. It would otherwise
// inherit the relaxed one, and so would any service that it starts.
func Start(cmd *exec.Cmd) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if get() == relaxed {
		set(usual)
		defer set(relaxed)
	}
	return cmd.Start()
}

// get returns the calling thread's slack, or 0 if the kernel will not tell.
func get() time.Duration {
	slack, _ := unix.PrctlRetInt(unix.PR_GET_TIMERSLACK, 0, 0, 0, 0)
	return time.Duration(slack)
}

// set affects only the calling thread. A failure leaves the slack as it was.
func set(slack time.Duration) { _ = unix.Prctl(unix.PR_SET_TIMERSLACK, uintptr(slack), 0, 0, 0) }
