package input_test

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/xuri/excelize/v2"

	"github.com/cliquemesh/cliquemesh/internal/plan/input"
)

// sixtyRows is one table as a workbook and as CSV.
func sixtyRows(t *testing.T) (xlsx, csv string) {
	t.Helper()
	book := excelize.NewFile()
	err := book.SetSheetRow("Sheet1", "A1", &[]any{"name", "x"})
	csv = "name,x\n"
	for i := range 60 {
		name, x := fmt.Sprint("n", i), i*i%97
		err = errors.Join(err, book.SetSheetRow("Sheet1", fmt.Sprint("A", i+2), &[]any{name, x}))
		csv += fmt.Sprintf("%s,%d\n", name, x)
	}
	var saved strings.Builder
	if err := errors.Join(err, book.Write(&saved)); err != nil {
		t.Fatal(err)
	}
	return saved.String(), csv
}

func TestNoFlippedBitChangesTheNodes(t *testing.T) {
	const flips = 200
	xlsx, csv := sixtyRows(t)
	want, err := read(t, "euclidean:x", csv, input.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for name, whole := range map[string]string{"xlsx": xlsx, "gzip": gzipped(csv, 1)} {
		rng, refused := rand.New(rand.NewPCG(1, 2)), 0
		for range flips {
			damaged, bit := []byte(whole), rng.IntN(8*len(whole))
			damaged[bit/8] ^= 1 << (bit % 8)
			if got, err := read(t, "euclidean:x", string(damaged), input.Options{}); err != nil {
				refused++
			} else if !cmp.Equal(want, got) {
				t.Errorf("%s with bit %d flipped gives other nodes, %d of them", name, bit, len(got))
			}
		}
		if refused == 0 || refused == flips {
			t.Errorf("%s: %d flips were refused, though some bits matter and some do not", name, refused)
		}
	}
}

// rezipped replaces a text in each part of a workbook, and gives the parts good checksums.
func rezipped(t *testing.T, xlsx, old, replacement string) string {
	t.Helper()
	archive, err := zip.NewReader(strings.NewReader(xlsx), int64(len(xlsx)))
	if err != nil {
		t.Fatal(err)
	}
	var saved strings.Builder
	w := zip.NewWriter(&saved)
	for _, part := range archive.File {
		from, badPart := part.Open()
		to, badCopy := w.Create(part.Name)
		if err := errors.Join(badPart, badCopy); err != nil {
			t.Fatal(err)
		}
		text, badRead := io.ReadAll(from)
		_, badWrite := io.WriteString(to, strings.Replace(string(text), old, replacement, 1))
		err = errors.Join(err, badRead, badWrite)
	}
	if err := errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	return saved.String()
}

func TestDamagedWorkbooksAreRefused(t *testing.T) {
	xlsx, _ := sixtyRows(t)
	inIndex := strings.LastIndex(xlsx, "sharedStrings.xml")
	for cause, damaged := range map[string]string{
		"XML syntax error":              rezipped(t, xlsx, `<row r="30"`, `&<row r="30"`),
		"use 62 texts, and it holds 61": rezipped(t, xlsx, "<si><t>n59</t></si>", ""),
		"gives it another name":         xlsx[:inIndex] + "r" + xlsx[inIndex+1:],
	} {
		if got, err := read(t, "uniform", damaged, input.Options{}); err == nil || !strings.Contains(err.Error(), "damaged") || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %d nodes, %v; want %s", len(got), err, cause)
		}
	}
}
