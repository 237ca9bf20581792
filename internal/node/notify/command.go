package notify

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"syscall"
	"time"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/node/timerslack"
)

const (
	// maxOutput is how much of the end of a failed command's output is quoted.
	maxOutput = 1024
	// pipeGrace bounds the wait for a child that outlives the command and keeps its output open.
	pipeGrace = 200 * time.Millisecond
)

// Shell runs the command. Only tests change it.
var Shell = "/bin/sh"

// CheckCommand fails if there is a command and no shell to run it, as in a scratch image.
func CheckCommand(command string) error {
	if command == "" {
		return nil
	}
	if _, err := exec.LookPath(Shell); err != nil {
		return fmt.Errorf("--on-change needs a shell (%w): use an image that has one, or follow --state-file or peerctl watch instead", errors.Unwrap(err))
	}
	return nil
}

// run gives the command a process group of its own, so that the time limit ends
// its children too.
func (n *Notifier) run(ctx context.Context, event *pb.WatchResponse) error {
	if n.Command == "" {
		return nil
	}
	line, err := Line(event)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeoutCause(ctx, n.Timeout, fmt.Errorf("killed after %s (--on-change-timeout)", n.Timeout))
	defer cancel()
	var output tail
	cmd := exec.CommandContext(ctx, Shell, "-c", n.Command)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = bytes.NewReader(line), &output, &output
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	cmd.WaitDelay = pipeGrace
	if err = timerslack.Start(cmd); err == nil {
		err = cmd.Wait()
	}
	switch {
	case err == nil, errors.Is(err, exec.ErrWaitDelay):
		return nil
	case errors.Is(context.Cause(ctx), context.Canceled):
		err = errors.New("killed, since the daemon is stopping")
	case ctx.Err() != nil:
		err = context.Cause(ctx)
	}
	if len(output) > 0 {
		return fmt.Errorf("%w; its output ends %q", err, []byte(output))
	}
	return err
}

// tail keeps the end of what is written to it.
type tail []byte

func (t *tail) Write(p []byte) (int, error) {
	*t = append(*t, p...)
	*t = (*t)[max(0, len(*t)-maxOutput):]
	return len(p), nil
}
