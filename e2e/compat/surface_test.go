//go:build compat

package compat

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// surface is a set of things that a user's script may rely on: flags, JSON keys or
// metrics. It may grow from one version to the next, and may not shrink.
type surface map[string]bool

// lacks returns the entries of promised that s does not have.
func (s surface) lacks(promised surface) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(promised)), func(entry string) bool { return s[entry] })
}

// wantKept fails the test unless got has all that the release promised.
func wantKept(t *testing.T, what string, promised, got surface) {
	t.Helper()
	if len(promised) == 0 {
		t.Errorf("%s: found nothing in the release's output", what)
	}
	if lost := got.lacks(promised); len(lost) > 0 {
		t.Errorf("%s has lost:\n  %s", what, strings.Join(lost, "\n  "))
	}
}

// flagLine matches a line of help, such as "  -o, --output table|json   the format".
var flagLine = regexp.MustCompile(`(?m)^  (?:(-\w), |    )(--[\w-]+)(?: (\S+))?  `)

// flagsIn returns the flags in a help text, with their short forms and their choices.
func flagsIn(help string) surface {
	s := surface{}
	for _, match := range flagLine.FindAllStringSubmatch(help, -1) {
		short, flag, value := match[1], match[2], match[3]
		if value == "" {
			s[flag] = true
		} else {
			s[flag+" VALUE"] = true
		}
		if short != "" {
			s[short+" for "+flag] = true
		}
		if strings.Contains(value, "|") {
			for choice := range strings.SplitSeq(value, "|") {
				s[flag+"="+choice] = true
			}
		}
	}
	return s
}

// keysIn returns the path and type of every key in a series of JSON values, such as
// ".pools[].state: string". A key that is one of names is data, and appears as *.
func keysIn(t *testing.T, text string, names ...string) surface {
	t.Helper()
	s := surface{}
	var walk func(path string, value any)
	walk = func(path string, value any) {
		switch value := value.(type) {
		case []any:
			for _, element := range value {
				walk(path+"[]", element)
			}
		case map[string]any:
			for key, child := range value {
				if slices.Contains(names, key) {
					key = "*"
				}
				s[path+"."+key+": "+jsonType(child)] = true
				walk(path+"."+key, child)
			}
		}
	}
	for decoder := json.NewDecoder(strings.NewReader(text)); ; {
		var value any
		if err := decoder.Decode(&value); errors.Is(err, io.EOF) {
			return s
		} else if err != nil {
			t.Fatalf("%v in %q", err, text)
		}
		walk("", value)
	}
}

func jsonType(value any) string {
	switch value.(type) {
	case map[string]any:
		return "object"
	case []any:
		return "array"
	case float64:
		return "number"
	case nil:
		return "null"
	}
	return fmt.Sprintf("%T", value)
}

var label = regexp.MustCompile(`(\w+)="(?:[^"\\]|\\.)*"`)

// metricsIn returns the names, types and labels on a page of Prometheus's text format.
// Labels count with their values, by which alerts select, except for versions.
func metricsIn(page string) surface {
	s := surface{}
	for line := range strings.Lines(page) {
		if nameAndType, ok := strings.CutPrefix(line, "# TYPE "); ok {
			s[strings.TrimSpace(nameAndType)] = true
		} else if name, labels, ok := strings.Cut(line, "{"); ok && line[0] != '#' {
			for _, match := range label.FindAllStringSubmatch(labels, -1) {
				if match[1] == "version" {
					match[0] = match[1]
				}
				s[name+"{"+match[0]+"}"] = true
			}
		}
	}
	return s
}
