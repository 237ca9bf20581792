package notify

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"time"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
)

// retryPause is the time between tries at a state file that cannot be written.
const retryPause = time.Second

// Config says whom to notify. StateFile and Command may each be empty.
type Config struct {
	StateFile string
	// Command is run by sh, for Timeout at most. If it fails, it is run again after
	// Retry, unless that is 0.
	Command        string
	Timeout, Retry time.Duration
	// Failed is told of each run that fails, and of the first of a series of failed writes.
	Failed func(error)
}

// Notifier keeps the state file up to date, and runs the command. The file is never
// older than the event that the command gets, and never waits for the command.
type Notifier struct {
	Config
	events, runs *queue
	abort        context.CancelFunc
	workers      sync.WaitGroup
	unwritten    error // why the file lacks the latest state
}

// New writes the first state file, so that a wrong path stops the start. So does a missing shell.
func New(feed *Feed, c Config) (*Notifier, error) {
	if err := CheckCommand(c.Command); err != nil {
		return nil, err
	}
	n := &Notifier{Config: c, runs: newQueue(1)}
	if c.StateFile == "" && c.Command == "" {
		n.events = newQueue(1)
		n.events.close() // with nobody to tell, the feed is spared a reader
		return n, nil
	}
	n.events = feed.subscribe(1)
	first, _ := n.events.pop()
	n.runs.put(first)
	return n, n.write(first)
}

// Start begins to notify. The caller must then close the feed, and call Finish.
func (n *Notifier) Start() {
	var ctx context.Context
	ctx, n.abort = context.WithCancel(context.Background())
	n.workers.Go(func() { n.keepFile(ctx) })
	n.workers.Go(func() { n.keepRunning(ctx) })
}

func (n *Notifier) keepRunning(ctx context.Context) {
	for event := n.runs.take(ctx); event != nil; {
		var pause time.Duration
		if err := n.run(ctx, event); err != nil {
			n.Failed(fmt.Errorf("--on-change: %w", err))
			pause = n.Retry
		}
		next, retry := n.runs.await(ctx, pause)
		if next != nil && pause > 0 { // it takes the place of the retry
			next = skipping(next, 1+event.GetSkipped())
		}
		if !retry {
			event = next
		}
	}
}

// Finish waits until the file and the command have had the last state, or kills
// the command when ctx ends. It fails if the file lacks that state.
func (n *Notifier) Finish(ctx context.Context) error {
	defer n.abort()
	defer context.AfterFunc(ctx, n.abort)()
	n.workers.Wait()
	return n.unwritten
}

func (n *Notifier) keepFile(ctx context.Context) {
	defer n.runs.close()
	var latest *pb.WatchResponse
	for {
		var pause time.Duration
		if n.unwritten != nil {
			pause = retryPause
		}
		event, retry := n.events.await(ctx, pause)
		if event != nil {
			latest = event
		} else if !retry {
			return
		}
		err := n.write(latest)
		if err != nil && n.unwritten == nil {
			n.Failed(err)
		}
		if n.unwritten = err; event != nil {
			n.runs.put(event)
		}
	}
}

func (n *Notifier) write(event *pb.WatchResponse) error {
	if n.StateFile == "" {
		return nil
	}
	line, err := Line(&pb.WatchResponse{Event: kindState, Name: event.GetName(), Pools: event.GetPools()})
	if err == nil {
		err = replace(n.StateFile, line)
	}
	if err != nil {
		return fmt.Errorf("cannot write --state-file %s: %w", n.StateFile, err)
	}
	return nil
}

// replace shows a reader the old file or the new one, whole, even after a power cut.
func replace(path string, data []byte) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("it is not a regular file, but has the mode %s", info.Mode())
	}
	draft, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+".*")
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	defer draft.Close()
	if _, err := draft.Write(data); err != nil {
		return err
	}
	if err := draft.Chmod(0o644); err != nil { // the service may run as another user
		return err
	}
	if err := draft.Sync(); err != nil {
		return err
	}
	return os.Rename(draft.Name(), path)
}
