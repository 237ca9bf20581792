package brands

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/plan/input"
)

// maxDocument is the size of the largest document, in bytes.
const maxDocument = 64 << 20

// Corpus is a folder of text documents, one a file, and what to look for in them.
type Corpus struct {
	Folder         string
	Brands, Traits []string
	// Except is the paths of files that are not documents, even if they are in the folder.
	Except []string
}

// Count reads every document. A document counts once for a name, however often it
// has it. A file that is not text is left out with a warning.
func (corpus Corpus) Count() (*Counts, error) {
	paths, err := corpus.documents()
	if err != nil {
		return nil, err
	}
	c := new(Counts)
	for _, name := range corpus.Traits {
		c.traits = append(c.traits, term{name: name})
	}
	for _, name := range corpus.Brands {
		c.brands = append(c.brands, brand{term: term{name: name}, joint: make([]int64, len(c.traits))})
	}
	brands, traits := newFinder(corpus.Brands), newFinder(corpus.Traits)
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		text, err := plainText(data)
		if err != nil {
			c.warnings = append(c.warnings, fmt.Sprintf("left out %q: %v", path, err))
			continue
		}
		document := words(text)
		c.add(brands.find(document), traits.find(document))
	}
	if len(c.warnings) == len(paths) {
		return nil, fmt.Errorf("%s has no text documents; save each as a plain text file", corpus.Folder)
	}
	return c, nil
}

// add counts one document that mentions these brands and traits.
func (c *Counts) add(brands, traits []int) {
	for _, t := range traits {
		c.traits[t].hits++
	}
	for _, b := range brands {
		c.brands[b].hits++
		for _, t := range traits {
			c.brands[b].joint[t]++
		}
	}
}

// documents lists the files at any depth, apart from hidden ones.
func (corpus Corpus) documents() ([]string, error) {
	var except []fs.FileInfo
	for _, path := range corpus.Except {
		if info, err := os.Stat(path); err == nil {
			except = append(except, info)
		}
	}
	var paths []string
	// With the separator, a link to a folder is walked like the folder.
	root := corpus.Folder + string(filepath.Separator)
	err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || path == root {
			return err
		}
		if strings.HasPrefix(entry.Name(), ".") {
			if entry.IsDir() {
				return fs.SkipDir
			}
			return nil
		}
		info, err := os.Stat(path)
		if err != nil || !info.Mode().IsRegular() || slices.ContainsFunc(except, func(x fs.FileInfo) bool { return os.SameFile(x, info) }) {
			return err
		}
		if info.Size() > maxDocument {
			return fmt.Errorf("%s is over the limit of %d MiB for one document; split it", path, maxDocument>>20)
		}
		paths = append(paths, path)
		return nil
	})
	return paths, err
}

func plainText(data []byte) (string, error) {
	text, err := input.Decode(data)
	if err == nil && bytes.HasPrefix(data, []byte("%PDF-")) {
		err = errors.New("it is not plain text")
	}
	return text, err
}
