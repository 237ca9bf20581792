package workbook

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/content"
)

// cellParts are the parts of a workbook that decide what its cells hold.
var cellParts = regexp.MustCompile(`(?i)^xl[/\\](workbook\.xml|_rels[/\\]workbook\.xml\.rels|sharedStrings\.xml|worksheets[/\\][^/\\]+\.xml)$`)

// checkWorkbook finds the damage that excelize passes over: it stops at a bad checksum or at
// bad XML as if the sheet ended there, and takes a lost part or string for an empty one.
func checkWorkbook(archive *zip.Reader, data []byte) error {
	var texts sharedStrings
	for _, part := range archive.File {
		if err := checkPart(part, data, &texts); err != nil {
			return fmt.Errorf("the workbook is damaged, in %.80q: %w; get another copy, or repair it in a spreadsheet program", part.Name, err)
		}
	}
	if texts.needed > texts.stored {
		return fmt.Errorf("the workbook is damaged: its cells use %d texts, and it holds %d", texts.needed, texts.stored)
	}
	return nil
}

func checkPart(part *zip.File, data []byte, texts *sharedStrings) error {
	// No checksum covers a part's name, but the archive has it twice.
	const nameOffset, longestHeader = 30, 1 << 12
	offset, err := part.DataOffset()
	if err != nil {
		return err
	}
	end := min(offset, int64(len(data)))
	header := data[max(0, end-longestHeader):end]
	if at := bytes.LastIndex(header, []byte(Magic)); at >= 0 && !bytes.HasPrefix(header[min(at+nameOffset, len(header)):], []byte(part.Name)) {
		return errors.New("the archive's index gives it another name")
	}
	r, err := part.Open()
	if err != nil {
		return err
	}
	defer r.Close()
	if cellParts.MatchString(part.Name) {
		return texts.scan(r)
	}
	_, err = io.Copy(io.Discard, r)
	return err
}

// sharedStrings counts the texts that a workbook stores once, and that its cells refer to by number.
type sharedStrings struct{ stored, needed int }

// scan reads a part to its end, where the archive compares the checksum.
func (s *sharedStrings) scan(part io.Reader) error {
	decoder := xml.NewDecoder(part)
	decoder.CharsetReader = func(name string, r io.Reader) (io.Reader, error) {
		from, err := content.Encoding(name)
		if err != nil {
			return nil, err
		}
		return from.NewDecoder().Reader(r), nil
	}
	var shared, inValue bool
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		switch t := token.(type) {
		case xml.StartElement:
			switch inValue = t.Name.Local == "v"; t.Name.Local {
			case "si":
				s.stored++
			case "c":
				shared = slices.Contains(t.Attr, xml.Attr{Name: xml.Name{Local: "t"}, Value: "s"})
			}
		case xml.CharData:
			if shared && inValue {
				number, _ := strconv.Atoi(strings.TrimSpace(string(t)))
				s.needed = max(s.needed, number+1)
			}
		case xml.EndElement:
			inValue = false
		}
	}
}
