package score

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

func readTexts(p *profile.Profile, fields []string) (texts []string, err error) {
	texts = make([]string, len(fields))
	for i, field := range fields {
		if texts[i], err = p.Text(field); err != nil {
			return nil, err
		}
	}
	return texts, nil
}

func locateTexts(s nodeInPool, t *term) (point, error) {
	texts, err := readTexts(s.Profile, t.fields)
	return point{detail: &detail{texts: texts}}, err
}

func differences(a, b *point) float64 {
	count := 0
	for i, text := range a.texts {
		if text != b.texts[i] {
			count++
		}
	}
	return float64(count)
}

func tiersApart(a, b *point) float64 {
	for i, text := range a.texts {
		if text != b.texts[i] {
			return float64(len(a.texts)-i) / float64(len(a.texts))
		}
	}
	return 0
}

// locateTags takes a blank field for an empty list.
func locateTags(s nodeInPool, t *term) (point, error) {
	text, err := s.Text(t.fields[0])
	if _, stated := s.Fields[t.fields[0]]; !stated {
		return point{}, err
	}
	tags := profile.SplitTags(text)
	slices.Sort(tags)
	return point{detail: &detail{texts: tags}}, nil
}

func jaccard(a, b *point) float64 {
	shared := 0
	for x, y := a.texts, b.texts; len(x) > 0 && len(y) > 0; {
		switch {
		case x[0] == y[0]:
			shared, x, y = shared+1, x[1:], y[1:]
		case x[0] < y[0]:
			x = x[1:]
		default:
			y = y[1:]
		}
	}
	return float64(shared) / float64(max(1, len(a.texts)+len(b.texts)-shared))
}
