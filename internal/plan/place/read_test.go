package place

import (
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/plan/input"
)

// readerOf reads a text for the path "-", and collects the notes.
func readerOf(text string) (Reader, *strings.Builder) {
	notes := new(strings.Builder)
	return Reader{Options: input.Options{Notify: func(note string) { notes.WriteString(note) }}, Stdin: strings.NewReader(text)}, notes
}

func TestAnOptionalColumnUnderAnotherTitleIsPointedOut(t *testing.T) {
	for title, noted := range map[string]bool{"prob": true, "Probability (a year)": true, "province": false} {
		r, notes := readerOf("name,latitude,longitude," + title + "\na,1,2,0.9\nb,3,4,0.1\n")
		if hazards, err := r.Hazards("-"); err != nil || hazards[0].Amount != 0.5 || strings.Contains(notes.String(), title) != noted {
			t.Errorf("%s: got %v, %v and the notes %q", title, hazards, err, notes)
		}
	}
}

func TestScenariosMaySpellAPlaceOtherwise(t *testing.T) {
	p := &Problem{Cities: []Place{{Name: "São Paulo"}}, Sites: []Place{{Name: "Old Mill"}}, Hazards: []Place{{Name: "North Fault", Amount: 1}}}
	r, notes := readerOf("hazard,Sao Paulo,old_mill\nnorth fault,0.25,0.5\n")
	got, err := r.Scenarios("-", p)
	if err != nil || got[0].Factor("São Paulo") != 0.25 || got[0].Factor("Old Mill") != 0.5 || !strings.Contains(notes.String(), `"north fault" for "North Fault"`) {
		t.Errorf("got %v, %v and the notes %q", got, err, notes)
	}
}
