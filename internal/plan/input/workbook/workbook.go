// Package workbook reads one sheet of an xlsx file. It returns all the sheet's cells as they
// are stored, or an error: no damage passes for a shorter sheet.
package workbook

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/xuri/excelize/v2"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/content"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/spell"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/where"
)

// Magic is how a workbook begins, as does any zip archive.
const Magic = "PK\x03\x04"

// ErrTooManyCells means that a sheet goes past the Limits.
var ErrTooManyCells = errors.New("the sheet has too many cells")

// Limits bound the rows and the cells of a sheet.
type Limits struct{ Rows, Cells int }

// Row is a row's number and its trimmed cells, at least one of which is not blank.
type Row struct {
	Line  int
	Cells []string
}

// Read reads the sheet with a name or, without one, the only visible sheet that has cells.
func Read(data []byte, name string, most Limits) (rows []Row, err error) {
	// The library indexes by what the file says, and a damaged file can make it panic.
	defer func() {
		if cause := recover(); cause != nil {
			rows, err = nil, fmt.Errorf("the workbook is damaged: %v", cause)
		}
	}()
	book, err := openWorkbook(data)
	if err != nil {
		return nil, err
	}
	defer book.Close()
	sheets := book.GetSheetList()
	if name != "" {
		found := spell.Titled(sheets, name)
		if found == nil {
			return nil, fmt.Errorf("there is no sheet %q%s; the workbook has %q", name, spell.Suggestion(name, sheets), sheets)
		}
		return most.readSheet(book, sheets[found[0]])
	}
	for _, sheet := range sheets {
		if visible, _ := book.GetSheetVisible(sheet); !visible {
			continue
		}
		found, err := most.readSheet(book, sheet)
		switch {
		case err != nil:
			return nil, err
		case found != nil && rows != nil:
			return nil, fmt.Errorf("the workbook has several sheets, %q; --sheet picks one", sheets)
		case found != nil:
			rows = found
		}
	}
	return rows, nil
}

// openWorkbook trusts the sizes that the archive declares, since archive/zip
// refuses a part that outgrows its own.
func openWorkbook(data []byte) (*excelize.File, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, fmt.Errorf("the workbook is damaged or cut short: %w", err)
	}
	var size uint64
	for _, part := range archive.File {
		if size += min(part.UncompressedSize64, content.MaxBytes+1); size > content.MaxBytes {
			return nil, content.ErrTooLarge
		}
	}
	if !slices.ContainsFunc(archive.File, func(part *zip.File) bool { return part.Name == "xl/workbook.xml" }) {
		return nil, errors.New("this zip archive is not an xlsx workbook; unpack it, or save it as xlsx or CSV")
	}
	if err := checkWorkbook(archive, data); err != nil {
		return nil, err
	}
	return excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: content.MaxBytes, UnzipXMLSizeLimit: content.MaxBytes})
}

// readSheet takes the values as stored, not as a cell's format rounds them.
func (most Limits) readSheet(book *excelize.File, sheet string) ([]Row, error) {
	cursor, err := book.Rows(sheet)
	if err != nil {
		return nil, err
	}
	defer cursor.Close()
	var rows []Row
	total := 0
	for line := 1; cursor.Next(); line++ {
		cells, err := cursor.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return nil, where.Errorf(line, 0, "%w", err)
		}
		if total += len(cells); total > most.Cells || line > most.Rows {
			return nil, ErrTooManyCells
		}
		for i, cell := range cells {
			cells[i] = spell.Tidy(cell)
		}
		if slices.ContainsFunc(cells, func(cell string) bool { return cell != "" }) {
			rows = append(rows, Row{line, cells})
		}
	}
	return rows, cursor.Error()
}
