//go:build compat

package compat

import (
	"slices"
	"strings"
	"testing"
)

// releasedVerbs returns a verb of the released peerctl and all below it, each as its
// words. It asks as a shell's completion does. With no words it starts at peerctl itself.
func releasedVerbs(t *testing.T, verb ...string) [][]string {
	t.Helper()
	verbs := [][]string{verb}
	for line := range strings.Lines(released.run(t, "peerctl", slices.Concat([]string{"__complete"}, verb, []string{""})...)) {
		// The words that may follow help are the other verbs again.
		if word, _, ok := strings.Cut(line, "\t"); ok && word != "help" && word[0] != '-' {
			verbs = append(verbs, releasedVerbs(t, slices.Concat(verb, []string{word})...)...)
		}
	}
	return verbs
}

func (v *version) help(t *testing.T, program string, verb ...string) string {
	t.Helper()
	return v.run(t, program, slices.Concat(verb, []string{"--help"})...)
}

func TestReleasedFlagsRemain(t *testing.T) {
	t.Parallel()
	wantKept(t, "peerd", flagsIn(released.help(t, "peerd")), flagsIn(current.help(t, "peerd")))
	verbs := releasedVerbs(t)
	if len(verbs) == 1 {
		t.Fatal("found no verb of the released peerctl")
	}
	for _, verb := range verbs {
		name := strings.Join(append([]string{"peerctl"}, verb...), " ")
		help := current.help(t, "peerctl", verb...)
		// For a verb that is gone, --help succeeds with the help of the verb above it.
		if !strings.Contains(help, "Usage:\n  "+name+" ") && !strings.Contains(help, "Usage:\n  "+name+"\n") {
			t.Errorf("%s is gone", name)
			continue
		}
		wantKept(t, name, flagsIn(released.help(t, "peerctl", verb...)), flagsIn(help))
	}
}
