package main

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// linePause keeps a log of a long run down to a few lines.
const linePause = 5 * time.Second

// progress shows one stage of a long run: as a bar on a terminal, and otherwise
// as a plain line now and then. It is for one goroutine at a time.
type progress struct {
	out      io.Writer
	label    string
	terminal bool
	next     time.Time // nothing is shown before then
	bar      *progressbar.ProgressBar
}

// newProgress returns a stage that stays hidden if it ends within quiet.
func newProgress(out io.Writer, label string, quiet time.Duration) *progress {
	file, ok := out.(*os.File)
	return &progress{out: out, label: label, terminal: ok && term.IsTerminal(int(file.Fd())), next: time.Now().Add(quiet)}
}

func (p *progress) set(done, total int) {
	if total == 0 || time.Now().Before(p.next) {
		return
	}
	if !p.terminal {
		fmt.Fprintf(p.out, "%s: %d of %d\n", p.label, done, total)
		p.next = time.Now().Add(linePause)
		return
	}
	if p.bar == nil {
		p.bar = progressbar.NewOptions(total,
			progressbar.OptionSetWriter(p.out),
			progressbar.OptionSetDescription(p.label),
			progressbar.OptionShowCount(),
			progressbar.OptionSetPredictTime(false),
			progressbar.OptionThrottle(50*time.Millisecond),
			progressbar.OptionClearOnFinish(),
		)
	}
	// A bar that has been full never moves again, but a count of matched nodes can fall.
	_ = p.bar.Set(min(done, total-1))
}

// close wipes the bar, to make room for the result.
func (p *progress) close() {
	if p.bar != nil {
		_ = p.bar.Finish()
	}
}
