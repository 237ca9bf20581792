package profile

import (
	"fmt"
	"slices"
	"strings"
)

// linkBytes is what a link's weight counts towards a profile's size.
const linkBytes = 8

// CheckRanks checks the preference list of the named node.
func CheckRanks(owner string, ranks []string) error {
	seen := make(map[string]bool, len(ranks))
	for _, name := range ranks {
		switch err := CheckName(name); {
		case err != nil:
			return fmt.Errorf("the preference list of %s: %w", owner, err)
		case name == owner:
			return fmt.Errorf("the preference list of %s names the node itself", owner)
		case seen[name]:
			return fmt.Errorf("the preference list of %s names %s twice", owner, name)
		}
		seen[name] = true
	}
	return nil
}

// CheckLinks checks the links of the named node. Of several faults it reports
// the first by name.
func CheckLinks(owner string, links map[string]float64) (first error) {
	firstName := ""
	for name, weight := range links {
		if err := checkLink(owner, name, weight); err != nil && (first == nil || name < firstName) {
			first, firstName = err, name
		}
	}
	return first
}

func checkLink(owner, name string, weight float64) error {
	switch err := CheckName(name); {
	case err != nil:
		return fmt.Errorf("a link of %s: %w", owner, err)
	case name == owner:
		return fmt.Errorf("%s has a link to itself", owner)
	case !InRange(weight):
		return fmt.Errorf("the link from %s to %s has weight %v, which is not a finite number within ±%g", owner, name, weight, MaxMagnitude)
	}
	return nil
}

// SplitTags returns the tags between commas, semicolons and bars: trimmed, in
// the order written, and each once.
func SplitTags(text string) []string {
	seen := map[string]bool{"": true}
	tags := strings.FieldsFunc(text, func(r rune) bool { return r == ',' || r == ';' || r == '|' })
	for i, tag := range tags {
		if tags[i] = strings.TrimSpace(tag); seen[tags[i]] {
			tags[i] = ""
		}
		seen[tags[i]] = true
	}
	return slices.DeleteFunc(tags, func(tag string) bool { return tag == "" })
}

func namesSize(names []string) (size int) {
	for _, name := range names {
		size += len(name)
	}
	return size
}
