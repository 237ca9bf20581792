package localcluster

import (
	"bytes"
	"encoding/json"
	"strings"
	"sync"
	"time"
)

const (
	keptLines = 20
	// maxLine bounds what a line without an end can hold.
	maxLine = 4 << 10
)

// logTail is a daemon's standard error. It keeps the last lines, and picks out
// the one that says where the daemon listens.
type logTail struct {
	listening chan Addrs // receives at most once

	mu        sync.Mutex
	lines     []string
	partial   []byte
	addrsSent bool
	writtenAt time.Time
}

func newLogTail() *logTail { return &logTail{listening: make(chan Addrs, 1)} }

func (l *logTail) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.writtenAt = time.Now()
	for piece := range bytes.Lines(p) {
		text, ended := bytes.CutSuffix(piece, []byte("\n"))
		l.partial = append(l.partial, text[:min(len(text), maxLine-len(l.partial))]...)
		if ended {
			l.add(l.partial)
			l.partial = l.partial[:0]
		}
	}
	return len(p), nil
}

func (l *logTail) add(line []byte) {
	l.lines = append(l.lines[max(0, len(l.lines)+1-keptLines):], string(line))
	var entry struct {
		Message string `json:"msg"`
		Addrs
	}
	if !l.addrsSent && json.Unmarshal(line, &entry) == nil && entry.Message == "listening" {
		l.addrsSent = true
		l.listening <- entry.Addrs
	}
}

func (l *logTail) quietFor() time.Duration {
	l.mu.Lock()
	defer l.mu.Unlock()
	return time.Since(l.writtenAt)
}

func (l *logTail) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return strings.TrimSpace(strings.Join(l.lines, "\n") + "\n" + string(l.partial))
}
