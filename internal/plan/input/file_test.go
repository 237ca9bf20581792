package input_test

import (
	"archive/zip"
	"compress/gzip"
	"errors"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"

	"github.com/cliquemesh/cliquemesh/internal/plan/input"
)

func encoded(t *testing.T, to encoding.Encoding, text string) string {
	t.Helper()
	saved, err := to.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return saved
}

// gzipped unpacks to copies of text.
func gzipped(text string, copies int) string {
	var packed strings.Builder
	w := gzip.NewWriter(&packed)
	_, _ = w.Write([]byte(text)) // a Builder never fails
	_ = w.Close()
	return strings.Repeat(packed.String(), copies)
}

// workbook has the clean table on each sheet, under a title and shown without decimals.
func workbook(t testing.TB, sheets ...string) string {
	t.Helper()
	book := excelize.NewFile()
	rounded, err := book.NewStyle(&excelize.Style{NumFmt: 1})
	for _, sheet := range sheets {
		_, created := book.NewSheet(sheet)
		err = errors.Join(err, created,
			book.SetSheetRow(sheet, "A1", &[]any{"Our sites"}),
			book.SetSheetRow(sheet, "B3", &[]any{"Name ", "x", "note"}),
			book.SetSheetRow(sheet, "B4", &[]any{"São Paulo", 1.5}),
			book.SetSheetRow(sheet, "B6", &[]any{"b", -2, "new"}),
			book.SetCellStyle(sheet, "C4", "C6", rounded))
	}
	var saved strings.Builder
	if err := errors.Join(err, book.Write(&saved)); err != nil {
		t.Fatal(err)
	}
	return saved.String()
}

func TestBombsAreRefused(t *testing.T) {
	var archive strings.Builder
	w := zip.NewWriter(&archive)
	_, err := w.CreateRaw(&zip.FileHeader{Name: "xl/workbook.xml", Method: zip.Deflate, UncompressedSize64: 1 << 30})
	if err := errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	for name, text := range map[string]string{
		"gzip":    gzipped(strings.Repeat("0", 1<<20), 4096),
		"xlsx":    archive.String(),
		"columns": strings.Repeat("x,", 20_000),
	} {
		if _, err := read(t, "uniform", text, input.Options{Delimiter: ","}); err == nil || !strings.Contains(err.Error(), "the limit of") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestFlagsSettleWhatIsAmbiguous(t *testing.T) {
	for _, c := range []struct {
		text, want string
		o          input.Options
	}{
		{"name,x\n\xcc\xee\xf1\xea\xe2\xe0,1\n", "Москва 1", input.Options{Encoding: "windows-1251"}},
		{"name;x\na;1,234\n", "a 1234", input.Options{Decimal: "point"}},
		{"name;x\na;1,234\n", "a 1.234", input.Options{Decimal: "comma"}},
		{"name:x\na:1\n", "a 1", input.Options{Delimiter: ":"}},
		{workbook(t, "Sheet1", "Old"), "São Paulo 1.5", input.Options{Sheet: "old"}},
		{"name;x\na;1.234\nb;0,5\n", "a 1234", input.Options{}},
		{"name,x\na,\"1,234\"\nb,0.5\n", "a 1234", input.Options{}},
		{"name;x\na;1\u202f234,5\n", "a 1234.5", input.Options{}},
		{"name,x\na,1'234.5\n", "a 1234.5", input.Options{}},
		{"name,x\na,\"12,34,567\"\n", "a 1234567", input.Options{}},
	} {
		got, err := read(t, "euclidean:x", c.text, c.o)
		if err != nil || got[0].Name+" "+got[0].Fields["x"] != c.want {
			t.Errorf("%.40q: got %v, %v; want %s", c.text, got, err, c.want)
		}
	}
}
