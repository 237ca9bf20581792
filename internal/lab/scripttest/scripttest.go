// Package scripttest plays scenario scripts against a protocol, and compares what
// happens with the trace that each script holds.
//
// A line of a script is a comment (#), a command, or an indented line of the trace
// that the command before it must produce. Each protocol defines its own commands.
// go test -rewrite writes the traces anew, so that a change shows as a diff.
package scripttest

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

var rewrite = flag.Bool("rewrite", false, "write the traces into testdata")

// Trace collects what a script's commands cause.
type Trace struct{ text strings.Builder }

// Printf adds a line.
func (t *Trace) Printf(format string, args ...any) { fmt.Fprintf(&t.text, "  "+format+"\n", args...) }

// Run plays each script in testdata. start returns what carries out the commands of one.
func Run(t *testing.T, start func(*testing.T, *Trace) (do func(words []string))) {
	paths, _ := filepath.Glob("testdata/*.txt")
	if len(paths) == 0 {
		t.Fatal("there are no scripts")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			script, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			var trace Trace
			do := start(t, &trace)
			for line := range strings.Lines(string(script)) {
				if strings.HasPrefix(line, "  ") {
					continue
				}
				trace.text.WriteString(line)
				if words := strings.Fields(line); len(words) > 0 && words[0] != "#" {
					do(words)
				}
			}
			if got := trace.text.String(); *rewrite {
				err = os.WriteFile(path, []byte(got), 0o600)
			} else if got != string(script) {
				err = fmt.Errorf("the trace differs (-rewrite keeps it):\n%s", got)
			}
			if err != nil {
				t.Fatal(err)
			}
		})
	}
}
