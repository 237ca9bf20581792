package input

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/xuri/excelize/v2"
)

// sheetRows reads the sheet that --sheet names, or the only visible one that has cells.
func (f *file) sheetRows() (rows []Row, err error) {
	// The library indexes by what the file says, and a damaged file can make it panic.
	defer func() {
		if cause := recover(); cause != nil {
			rows, err = nil, fmt.Errorf("the workbook is damaged: %v", cause)
		}
	}()
	book, err := openWorkbook(f.workbook)
	if err != nil {
		return nil, err
	}
	defer book.Close()
	sheets := book.GetSheetList()
	if f.Sheet != "" {
		found := titled(sheets, f.Sheet)
		if found == nil {
			return nil, fmt.Errorf("there is no sheet %q%s; the workbook has %q", f.Sheet, suggestion(f.Sheet, sheets), sheets)
		}
		return readSheet(book, sheets[found[0]])
	}
	for _, sheet := range sheets {
		if visible, _ := book.GetSheetVisible(sheet); !visible {
			continue
		}
		found, err := readSheet(book, sheet)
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
		if size += min(part.UncompressedSize64, maxBytes+1); size > maxBytes {
			return nil, errTooLarge
		}
	}
	if !slices.ContainsFunc(archive.File, func(part *zip.File) bool { return part.Name == "xl/workbook.xml" }) {
		return nil, errors.New("this zip archive is not an xlsx workbook; unpack it, or save it as xlsx or CSV")
	}
	if err := checkWorkbook(archive, data); err != nil {
		return nil, err
	}
	return excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: maxBytes, UnzipXMLSizeLimit: maxBytes})
}

// readSheet takes the values as stored, not as a cell's format rounds them.
func readSheet(book *excelize.File, sheet string) ([]Row, error) {
	cursor, err := book.Rows(sheet)
	if err != nil {
		return nil, err
	}
	defer cursor.Close()
	var rows []Row
	width, total := 0, 0
	for line := 1; cursor.Next(); line++ {
		cells, err := cursor.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return nil, &placeError{line, 0, err}
		}
		if total += len(cells); total > maxCells || line > maxNodes {
			return nil, errTooManyCells
		}
		for i, cell := range cells {
			cells[i] = tidy(cell)
		}
		if slices.ContainsFunc(cells, filled) {
			rows, width = append(rows, Row{line, cells}), max(width, len(cells))
		}
	}
	if err := cursor.Error(); err != nil {
		return nil, err
	}
	return padded(rows, width)
}

// padded gives all rows one width.
func padded(rows []Row, width int) ([]Row, error) {
	if width*len(rows) > maxCells {
		return nil, errTooManyCells
	}
	for i, row := range rows {
		rows[i].Cells = row.widened(width)
	}
	return rows, nil
}
