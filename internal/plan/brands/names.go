package brands

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/plan/input"
	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// nameColumn is the title of the first column of a profile file.
const nameColumn = "name"

// The titles that a column or a list may have, as key gives them.
var (
	brandTitles = []string{"brand", "brands", "brand name", nameColumn}
	traitTitles = []string{"trait", "traits"}
)

// key is the same for names that differ only in letter case, spaces or hyphens.
func key(name string) string { return strings.Join(words(name), " ") }

// checkTrait accepts a name that can be a field in a metric.
func checkTrait(name string) error {
	if key(name) == nameColumn {
		return fmt.Errorf("trait %q would clash with the column of names; reword it", name)
	}
	return checkName("trait", name)
}

func checkBrand(name string) error { return checkName("brand", name) }

func checkName(kind, name string) error {
	if err := profile.CheckName(name); err != nil {
		return fmt.Errorf("%s %w", kind, err)
	}
	return nil
}

// ListBrands reads the brands of a flag: a list with commas, or a file with one a line.
func ListBrands(value string) ([]string, error) {
	return list("--brands", value, brandTitles, checkBrand)
}

// ListTraits is ListBrands for traits.
func ListTraits(value string) ([]string, error) {
	return list("--traits", value, traitTitles, checkTrait)
}

// entry is a name and where it was written.
type entry struct{ name, place string }

func list(flag, value string, titles []string, check func(string) error) ([]string, error) {
	entries, err := entries(flag, value, titles)
	if err != nil {
		return nil, err
	}
	var names []string
	seen := map[string]string{}
	for _, e := range entries {
		k := key(e.name)
		if err := check(e.name); err != nil {
			return nil, fmt.Errorf("%s: %w", e.place, err)
		} else if k == "" {
			return nil, fmt.Errorf("%s: %q has no word to look for", e.place, e.name)
		} else if first, ok := seen[k]; ok {
			return nil, fmt.Errorf("%s: %q repeats %q; remove one", e.place, e.name, first)
		}
		seen[k] = e.name
		names = append(names, e.name)
	}
	if len(names) == 0 {
		return nil, fmt.Errorf("%s: %s has no names; write one a line", flag, value)
	}
	return names, nil
}

func entries(flag, value string, titles []string) ([]entry, error) {
	var found []entry
	data, err := os.ReadFile(value)
	if err != nil && strings.Contains(value, ",") {
		for name := range strings.SplitSeq(value, ",") {
			found = append(found, entry{strings.TrimSpace(name), flag})
		}
		return found, nil
	} else if err != nil {
		return nil, fmt.Errorf("%s takes a file, or several names with commas: %w", flag, err)
	}
	text, err := input.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", value, err)
	}
	for i, line := range strings.Split(text, "\n") {
		name := cell(line)
		if name == "" || strings.HasPrefix(name, "# ") || len(found) == 0 && slices.Contains(titles, key(name)) {
			continue
		}
		found = append(found, entry{name, fmt.Sprintf("%s:%d", value, i+1)})
	}
	return found, nil
}

// cell undoes what a spreadsheet adds to a line when it saves a single column.
func cell(line string) string {
	line = strings.TrimSpace(strings.TrimRight(strings.TrimSpace(line), ",;"))
	if len(line) > 1 && line[0] == '"' && line[len(line)-1] == '"' {
		line = strings.ReplaceAll(line[1:len(line)-1], `""`, `"`)
	}
	return strings.TrimSpace(line)
}
