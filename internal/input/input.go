// Package input reads a file of profiles, one node a row, for the verbs that
// work without a daemon.
//
// It never guesses: a file is either read as its author meant it or refused,
// with the file, the line and the cause. Every node that it returns has a valid
// name of its own and only the fields that the pool reads.
package input

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/solve"
)

// Options says how rows become nodes.
type Options struct {
	// Name lists the columns that name a node, separated by commas; "#" is the
	// row's number. Empty means the column titled name, or else the first.
	Name string
	// Limit keeps only the first rows; 0 keeps all.
	Limit int
}

// Load reads the file at path, or stdin when path is "-".
func Load(path string, stdin io.Reader, pool *score.Pool, o Options) ([]solve.Node, error) {
	if path == "-" {
		return Read("standard input", stdin, pool, o)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return Read(path, file, pool, o)
}

// Read returns the nodes of a CSV table, in its order. Errors call it source.
func Read(source string, r io.Reader, pool *score.Pool, o Options) ([]solve.Node, error) {
	nodes, err := readNodes(newCSV(r), pool, o)
	if at, ok := errors.AsType[*lineError](err); ok {
		return nil, fmt.Errorf("%s:%d: %w", source, at.line, at.cause)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", source, err)
	}
	return nodes, nil
}

// row is a record of trimmed cells, at least one of which is not blank.
type row struct {
	line  int
	cells []string
}

// lineError is a problem with one line of the file.
type lineError struct {
	line  int
	cause error
}

func (e *lineError) Error() string { return fmt.Sprintf("line %d: %v", e.line, e.cause) }

func readNodes(rows *csvRows, pool *score.Pool, o Options) ([]solve.Node, error) {
	header, err := rows.next()
	if errors.Is(err, io.EOF) {
		return nil, errors.New("the file is empty; it needs a header line, then one row a node")
	}
	if err != nil {
		return nil, err
	}
	columns, err := findColumns(header.cells, o.Name, pool.Fields())
	if err != nil {
		return nil, &lineError{header.line, err}
	}

	var nodes []solve.Node
	lines := map[string]int{}
	for o.Limit == 0 || len(nodes) < o.Limit {
		r, err := rows.next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
		node, err := toNode(r, len(nodes)+1, columns, pool)
		if err != nil {
			return nil, &lineError{r.line, err}
		}
		if first, taken := lines[node.Name]; taken {
			return nil, &lineError{r.line, fmt.Errorf(
				"the name %q is repeated from line %d (--name picks other columns, and --name '#' numbers the rows)",
				node.Name, first)}
		}
		lines[node.Name] = r.line
		nodes = append(nodes, node)
	}
	return nodes, nil
}

func toNode(r row, number int, columns *columns, pool *score.Pool) (solve.Node, error) {
	p, err := columns.profile(r.cells, number)
	if err != nil {
		return solve.Node{}, err
	}
	member, err := pool.Member(&profile.Descriptor{Profile: p})
	return solve.Node{Member: member}, err
}
