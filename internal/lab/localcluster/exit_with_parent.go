package localcluster

import (
	"fmt"
	"io"
	"os/exec"
	"syscall"
)

// exitWithParent makes a child die with this process: through the watchdog if there is
// one, else through the kernel. Either way the child leaves our process group,
// so that Ctrl-C reaches only us and the daemons do not seem to have crashed.
func exitWithParent(w *watchdog) *syscall.SysProcAttr {
	attr := &syscall.SysProcAttr{Setpgid: true}
	if w != nil {
		attr.Pgid = w.cmd.Process.Pid
	} else {
		setDeathSignal(attr)
	}
	return attr
}

// watchdog is a shell that leads a process group of its own and reads a pipe
// from us. However we end, the pipe closes, and the shell kills its group.
type watchdog struct {
	cmd  *exec.Cmd
	pipe io.Closer
}

func startWatchdog() (*watchdog, error) {
	// A group that loses its parent while a member is stopped gets SIGHUP.
	cmd := exec.Command("/bin/sh", "-c", "trap '' HUP; read -r line; kill -s KILL 0")
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	pipe, err := cmd.StdinPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return nil, fmt.Errorf("starting the watchdog: %w", err)
	}
	return &watchdog{cmd, pipe}, nil
}

func (w *watchdog) stop() {
	_ = w.pipe.Close()
	_ = w.cmd.Wait() // it dies by its own signal
}
