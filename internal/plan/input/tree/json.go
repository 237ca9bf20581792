package tree

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
)

// trailingSpace may follow the last document.
const trailingSpace = " \t\r\n\v\f\u200b\u3000\ufeff"

// JSON parses one document, or the several of JSON Lines. Each key and text passes through tidy.
func JSON(text string, tidy func(string) string) ([]Value, error) {
	if len(text) > 2*maxValues && countItems(text) > maxValues {
		return nil, &Error{1, errLimits}
	}
	text = standardJSON(text)
	p := jsonParser{Decoder: json.NewDecoder(strings.NewReader(text)), text: text, line: 1, tidy: tidy}
	p.UseNumber()
	var documents []Value
	for end := len(strings.TrimRight(text, trailingSpace)); int(p.InputOffset()) < end; {
		v, err := p.value(0)
		if errors.Is(err, io.EOF) {
			err = errors.New("it is cut short")
		}
		if err != nil {
			return nil, &Error{p.advance(), err}
		}
		documents = append(documents, v)
	}
	return documents, nil
}

// countItems counts the items of all lists and objects, in a fraction of the time that parsing takes.
func countItems(text string) (items int) {
	inString, last := false, byte(0)
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\\':
			i++
		case c == '"':
			inString, last = !inString, c
		case !inString && c > ' ':
			if c == ',' || c == '}' && last != '{' || c == ']' && last != '[' {
				items++
			}
			last = c
		}
	}
	return items
}

// pythonWords are what Python writes for numbers that JSON lacks, and what stands in for each.
var pythonWords = [][2]string{{"NaN", "null"}, {"Infinity", `"Infinity"`}, {"-Infinity", `"-Infinity"`}}

// standardJSON replaces pythonWords outside strings.
func standardJSON(text string) string {
	if !strings.Contains(text, "NaN") && !strings.Contains(text, "Infinity") {
		return text
	}
	var b strings.Builder
	copied, inString := 0, false
	for i := 0; i < len(text); i++ {
		switch {
		case text[i] == '"':
			inString = !inString
		case text[i] == '\\':
			i++
		case !inString && i >= copied:
			for _, word := range pythonWords {
				if strings.HasPrefix(text[i:], word[0]) {
					b.WriteString(text[copied:i])
					b.WriteString(word[1])
					copied = i + len(word[0])
				}
			}
		}
	}
	b.WriteString(text[copied:])
	return b.String()
}

type jsonParser struct {
	*json.Decoder
	budget
	text         string
	tidy         func(string) string
	offset, line int
}

// advance returns the line that the decoder has reached.
func (p *jsonParser) advance() int {
	offset := int(p.InputOffset())
	p.line += strings.Count(p.text[p.offset:offset], "\n")
	p.offset = offset
	return p.line
}

func (p *jsonParser) value(depth int) (Value, error) {
	if err := p.spend(depth); err != nil {
		return Value{}, err
	}
	token, err := p.Token()
	if err != nil {
		return Value{}, err
	}
	v := Value{Line: p.advance()}
	switch token {
	case json.Delim('{'):
		v.Kind = Object
	case json.Delim('['):
		v.Kind = List
	case nil:
		return v, nil
	default:
		v.Text = p.tidy(fmt.Sprint(token))
		return v, nil
	}
	for p.More() {
		var key json.Token
		if v.IsObject() {
			if key, err = p.Token(); err != nil {
				return v, err
			}
		}
		item, err := p.value(depth + 1)
		if err != nil {
			return v, err
		}
		title, _ := key.(string)
		item.Key = p.tidy(title)
		v.Items = append(v.Items, item)
	}
	_, err = p.Token()
	return v, err
}
