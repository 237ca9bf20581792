package input

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

const (
	asGraph = "save it as GraphML, GML or an edge list"
	asTable = "save it as CSV, JSON or xlsx"
)

// foreignFormats are the text formats that are known and not read. Cut at a delimiter, they would give
// nonsense or an error about columns.
var foreignFormats = []struct {
	name, advice string
	start        *regexp.Regexp
}{
	{"GEXF", asGraph, regexp.MustCompile(`^\s*(<[?!][^<]*)*<gexf[\s>]`)},
	{"Pajek", asGraph, regexp.MustCompile(`(?i)^(\s*(%|\*network).*\n)*\s*\*vertices\s+\d`)},
	{"Graphviz DOT", asGraph, regexp.MustCompile(`(?i)^(\s*(//|#).*\n|\s*/\*[^{]*\*/)*\s*(strict\s+)?(di)?graph(\s+("[^"]*"|\w+))?\s*\{`)},
	{"UCINET DL", asGraph, regexp.MustCompile(`(?i)^\s*dl[\s,]+n[rc]?\s*=`)},
	{"GDF", asGraph, regexp.MustCompile(`^\s*nodedef>`)},
	{"LEDA", asGraph, regexp.MustCompile(`^(\s*#.*\n)*\s*LEDA\.GRAPH`)},
	{"graph6 or sparse6", asGraph, regexp.MustCompile(`^>>(graph|digraph|sparse)6<<`)},
	{"a printed list of tuples", "take out the brackets", regexp.MustCompile(`^\s*\[?\([^()\n]+,[^()\n]+\)[,\s]+\([^()\n]+,`)},
	{"TSPLIB", "save its coordinates or its matrix as CSV", regexp.MustCompile(`^(\s*[A-Z_]+\s*:.*\n)+\s*(NODE_COORD|EDGE_WEIGHT)_SECTION`)},
	{
		"PrefLib", "its voters rank alternatives, and here each row must be a node's name, then the nodes that it chooses",
		regexp.MustCompile(`^(#.*\n)*# DATA TYPE: *(soc|soi|toc|toi|cat)\b`),
	},
	{"HTML", asTable, regexp.MustCompile(`(?i)^\s*(<[?!][^<]*)*<(html|table)[\s>]`)},
	{"XML", asTable, regexp.MustCompile(`^\s*<\?xml\s`)},
}

// foreignExtensions name the formats that have no telling start.
var foreignExtensions = map[string]string{
	".soc": "PrefLib", ".soi": "PrefLib", ".toc": "PrefLib", ".toi": "PrefLib", ".g6": "graph6", ".s6": "sparse6", ".tgf": "TGF",
}

// settingsExtensions are those of files that would pass for a table of one column.
var settingsExtensions = []string{".yaml", ".yml", ".toml", ".ini"}

// binaryFormats are known by their first bytes.
var binaryFormats = map[string]string{
	"PAR1": "Parquet", "ARROW1": "Arrow", "SQLite format 3": "SQLite", "%PDF-": "PDF", "\x89HDF": "HDF5", "\x93NUMPY": "NumPy",
	"BZh91AY": "bzip2", "\xfd7zXZ": "xz", "\x28\xb5\x2f\xfd": "Zstandard", "7z\xbc\xaf": "7-Zip",
}

// refuseForeign names a format that is not read. --delimiter insists that the file is rows of cells.
func (f *file) refuseForeign(s shape) error {
	if f.Delimiter != "" {
		return nil
	}
	for _, format := range foreignFormats {
		if format.start.MatchString(f.start()) {
			return notRead(format.name, format.advice)
		}
	}
	switch extension := f.extension(); {
	case foreignExtensions[extension] != "":
		return notRead(foreignExtensions[extension], "save it as CSV")
	case !s.spaced && slices.Contains(settingsExtensions, extension):
		return notRead(strings.ToUpper(extension[1:]), asTable+" (ansible-inventory --list and kubectl -o json write JSON)")
	case !s.spaced && extension == ".adjlist", !s.spaced && dimacsStart.MatchString(f.start()), !s.spaced && f.hasMTXBanner():
		return errors.New("this is a graph and no table, so it needs --score links")
	}
	return nil
}

func refuseBinary(data string) error {
	for start, name := range binaryFormats {
		if strings.HasPrefix(data, start) && strings.ContainsFunc(data[:min(len(data), startBytes)], isControlByte) {
			return notRead(name, "unpack it, or "+asTable)
		}
	}
	return nil
}

func isControlByte(r rune) bool { return r < '\t' }

func notRead(format, advice string) error {
	return fmt.Errorf("this is %s, which peerctl does not read; %s", format, advice)
}
