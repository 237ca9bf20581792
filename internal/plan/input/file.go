package input

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/score"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/content"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/where"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/workbook"
)

const (
	// startBytes is how much of a file tells its format.
	startBytes = 16 << 10
	// itemsShown is the most that a message lists.
	itemsShown = 20
)

// file is one input, unpacked and decoded.
type file struct {
	Options
	source string
	// Either the file is a workbook, or text holds it with "\n" for line ends.
	workbook []byte
	text     string
}

func load[T any](path string, stdin io.Reader, o Options, parse func(*file) (T, error)) (none T, _ error) {
	if path == "-" && stdin != nil {
		return read("standard input", stdin, o, parse)
	}
	opened, err := os.Open(path)
	if err != nil {
		return none, err
	}
	defer opened.Close()
	switch info, err := opened.Stat(); {
	case err != nil:
		return none, err
	case info.IsDir():
		return none, where.In(path, errors.New("this is a folder; name a file in it"))
	case info.Size() > content.MaxBytes:
		return none, where.In(path, content.ErrTooLarge)
	}
	return read(path, opened, o, parse)
}

func read[T any](source string, r io.Reader, o Options, parse func(*file) (T, error)) (none T, _ error) {
	if err := o.check(); err != nil {
		return none, err
	}
	f := &file{Options: o, source: source}
	if err := f.fill(r); err != nil {
		return none, where.In(source, err)
	}
	if f.Rows != "" && f.Nodes == "" && f.documentFormat() == "" {
		return none, where.In(source, errors.New("--rows needs JSON, and this is not; --limit and --skip-rows choose among a table's rows"))
	}
	result, err := parse(f)
	return result, where.In(source, err)
}

func (f *file) fill(r io.Reader) error {
	data, err := content.Read(r)
	switch {
	case err != nil:
		return err
	case strings.HasPrefix(data, workbook.Magic):
		f.workbook = []byte(data)
		return nil
	case strings.HasPrefix(data, "\xd0\xcf\x11\xe0"):
		return errors.New("this is an xls or a password-protected workbook; save it as plain xlsx or CSV")
	case f.Sheet != "":
		return errors.New("--sheet needs an xlsx workbook, and this is not one")
	}
	if err := refuseBinary(data); err != nil {
		return err
	}
	var assumed bool
	if f.text, assumed, err = content.Decode(data, f.Encoding); assumed {
		f.note("this is not UTF-8, so it was read as Windows-1252 (--encoding names another code page)")
	}
	f.text = unfenced(f.text)
	return err
}

// Decode returns text as UTF-8 in NFC, with plain spaces and "\n" for line ends.
// It takes UTF-8, UTF-16 and UTF-32, and Windows-1252 where the bytes look like it.
func Decode(data []byte) (string, error) {
	text, _, err := content.Decode(string(data), "")
	return text, err
}

func (f *file) start() string { return f.text[:min(len(f.text), startBytes)] }

// extension is that of the file's name, under any .gz.
func (f *file) extension() string {
	return filepath.Ext(strings.TrimSuffix(strings.ToLower(f.source), ".gz"))
}

func (f *file) note(format string, args ...any) {
	if f.Notify != nil {
		f.Notify(f.source + ": " + fmt.Sprintf(format, args...))
	}
}

// abbreviate shortens a list for a message.
func abbreviate(items []string) string {
	if len(items) <= itemsShown {
		return strings.Join(items, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(items[:itemsShown], ", "), len(items)-itemsShown)
}

func quoted(items []string) []string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = strconv.Quote(score.FieldName(item))
	}
	return texts
}
