package input

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

const (
	// rowNumber stands in columns.name for the number of the row.
	rowNumber = -1
	// nameJoint joins the parts of a name that comes from several columns.
	nameJoint = "-"
	// titlesShown keeps an error about a wide table readable.
	titlesShown = 20
)

// columns says where a row keeps the parts of a profile.
type columns struct {
	titles []string
	name   []int
	fields map[string]int
}

func findColumns(titles []string, name string, fields []string) (*columns, error) {
	if err := checkHeader(titles); err != nil {
		return nil, err
	}
	c := &columns{titles: titles, fields: map[string]int{}}
	var err error
	for _, field := range fields {
		if c.fields[field], err = c.find(field); err != nil {
			return nil, err
		}
	}
	if c.name, err = c.findName(name); err != nil {
		return nil, fmt.Errorf("--name: %w", err)
	}
	return c, nil
}

// checkHeader recognises files that would pass for a table of one column.
func checkHeader(titles []string) error {
	switch {
	case slices.ContainsFunc(titles, func(title string) bool { return strings.Contains(title, "\r") }):
		return errors.New("lines end in a bare carriage return; save the file with LF or CRLF line ends")
	case len(titles) == 1 && strings.ContainsAny(titles[0], ";\t|"):
		return fmt.Errorf("the header %.60q is not separated by commas; save the file as comma-separated CSV", titles[0])
	case len(titles) > 1 && !slices.ContainsFunc(titles[1:], filled):
		return fmt.Errorf("%.60q is not a header; the first line must give the columns' titles", titles[0])
	}
	return nil
}

func (c *columns) findName(list string) ([]int, error) {
	if list == "" {
		if len(c.titled("name")) == 0 {
			return []int{0}, nil
		}
		list = "name"
	}
	var parts []int
	for title := range strings.SplitSeq(list, ",") {
		if title = strings.TrimSpace(title); title == "#" {
			parts = append(parts, rowNumber)
			continue
		}
		i, err := c.find(title)
		if err != nil {
			return nil, err
		}
		parts = append(parts, i)
	}
	return parts, nil
}

// find returns the one column with a title.
func (c *columns) find(title string) (int, error) {
	switch found := c.titled(title); len(found) {
	case 0:
		more := ""
		if len(c.titles) > titlesShown {
			more = fmt.Sprintf(" and %d more", len(c.titles)-titlesShown)
		}
		return 0, fmt.Errorf("there is no column %q; the header has %.40q%s",
			title, c.titles[:min(len(c.titles), titlesShown)], more)
	case 1:
		return found[0], nil
	default:
		return 0, fmt.Errorf("columns %d and %d are both titled %q; rename one", found[0]+1, found[1]+1, title)
	}
}

// titled lists the columns with a title, in another letter case if none has it exactly.
func (c *columns) titled(title string) []int {
	var exact, loose []int
	for i, candidate := range c.titles {
		if candidate == title {
			exact = append(exact, i)
		} else if strings.EqualFold(candidate, title) {
			loose = append(loose, i)
		}
	}
	if exact != nil {
		return exact
	}
	return loose
}

// profile picks a profile out of a row. number counts the rows from 1.
func (c *columns) profile(cells []string, number int) (profile.Profile, error) {
	// Even a blank cell too many may be a decimal comma that shifted the rest.
	if len(cells) != len(c.titles) {
		return profile.Profile{}, fmt.Errorf(
			"the row has %d cells and the header has %d (leave a missing cell blank, and quote one that holds a comma)",
			len(cells), len(c.titles))
	}
	var parts []string
	for _, i := range c.name {
		if i == rowNumber {
			parts = append(parts, strconv.Itoa(number))
		} else if filled(cells[i]) {
			parts = append(parts, cells[i])
		}
	}
	if parts == nil {
		return profile.Profile{}, fmt.Errorf("the name is missing: column %q is blank (--name picks other columns)", c.titles[c.name[0]])
	}
	p := profile.Profile{Name: strings.Join(parts, nameJoint), Fields: make(map[string]string, len(c.fields))}
	for field, i := range c.fields {
		p.Fields[field] = cells[i]
	}
	return p, p.Validate()
}
