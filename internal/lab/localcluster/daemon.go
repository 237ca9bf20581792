package localcluster

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"sync/atomic"
	"syscall"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
)

// Daemon is one run of peerd.
type Daemon struct {
	// Spec is how it was started, with the addresses that it really listens on.
	Spec
	// Control is a client of its control port, open until it exits.
	Control pb.ControlServiceClient

	cmd      *exec.Cmd
	log      *logTail
	expected atomic.Bool   // the caller stopped it, or waits for it to stop
	done     chan struct{} // closed once it has been reaped
	err      error         // how it ended; set before done closes
}

func startDaemon(ctx context.Context, cmd *exec.Cmd, spec Spec) (*Daemon, error) {
	d := &Daemon{Spec: spec, cmd: cmd, log: newLogTail(), done: make(chan struct{})}
	cmd.Stderr = d.log
	started := make(chan error)
	go d.run(started)
	if err := <-started; err != nil {
		return nil, fmt.Errorf("starting peerd for %s: %w", d.Name, err)
	}
	var conn io.Closer
	var err error
	select {
	case d.Addrs = <-d.log.listening:
		d.Control, conn, err = dialControl(d.Host, d.Addrs.Control)
	case <-d.done:
		err = d.exitError()
	case <-ctx.Done():
		err = fmt.Errorf("starting peerd for %s: %w", d.Name, context.Cause(ctx))
	}
	if err != nil {
		d.Kill()
		return nil, err
	}
	go func() {
		<-d.done
		_ = conn.Close()
	}()
	return d, nil
}

// run holds its thread for the life of the process, because Linux sends the
// death signal when the thread that forked it ends, not the whole parent.
func (d *Daemon) run(started chan<- error) {
	err := inside(d.Host, func() error {
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		if err := d.cmd.Start(); err != nil {
			return err
		}
		started <- nil
		d.err = d.cmd.Wait()
		close(d.done)
		return nil
	})
	if err != nil {
		started <- err
	}
}

// PID returns the daemon's process ID.
func (d *Daemon) PID() int { return d.cmd.Process.Pid }

// Log returns the last lines that the daemon logged.
func (d *Daemon) Log() string { return d.log.String() }

// Kill sends SIGKILL, and returns once the daemon is gone.
func (d *Daemon) Kill() {
	d.signal(syscall.SIGKILL)
	<-d.done
}

// Terminate sends SIGTERM and returns at once; Wait tells how the daemon ended.
func (d *Daemon) Terminate() { d.signal(syscall.SIGTERM) }

// Pause sends SIGSTOP, which keeps the daemon from running until Resume.
func (d *Daemon) Pause() { _ = d.cmd.Process.Signal(syscall.SIGSTOP) } // it fails only if the daemon is gone

// Resume sends SIGCONT.
func (d *Daemon) Resume() { _ = d.cmd.Process.Signal(syscall.SIGCONT) }

// Reload sends SIGHUP and returns at once.
func (d *Daemon) Reload() error { return d.cmd.Process.Signal(syscall.SIGHUP) }

// Wait returns nil once the daemon has exited with status 0. The error for any
// other end wraps an *exec.ExitError and quotes the log.
func (d *Daemon) Wait(ctx context.Context) error {
	d.expected.Store(true)
	select {
	case <-ctx.Done():
		return fmt.Errorf("peerd for %s is still running: %w", d.Name, context.Cause(ctx))
	case <-d.done:
	}
	if d.err != nil {
		return d.exitError()
	}
	return nil
}

func (d *Daemon) signal(signal os.Signal) {
	d.expected.Store(true)
	_ = d.cmd.Process.Signal(signal) // fails only if it is gone already
}

func (d *Daemon) exited() bool {
	select {
	case <-d.done:
		return true
	default:
		return false
	}
}

func (d *Daemon) exitError() error {
	if d.err == nil {
		return fmt.Errorf("peerd for %s exited; its log ends:\n%s", d.Name, d.Log())
	}
	return fmt.Errorf("peerd for %s ended with %w; its log ends:\n%s", d.Name, d.err, d.Log())
}
