package plot

import (
	"bytes"
	"image/png"
	"math"
	"testing"
)

var figure = Figure{Title: "a <pool> & more", Panels: []Panel{
	{Label: "Share", Top: 100, Series: []Series{{Values: []float64{0, 40, 90, 100}}}},
	{Label: "Messages", Series: []Series{{"all", []float64{0, 9, 4, 1}}, {"pages", []float64{0, 0, 0, 0}}}},
}}

func render(t *testing.T, format Format) []byte {
	t.Helper()
	image, err := figure.Render(format)
	if err != nil {
		t.Fatal(err)
	}
	return image
}

func TestSVGHasEveryLabelAndIsReproducible(t *testing.T) {
	image := render(t, SVG)
	for _, label := range []string{"a &lt;pool&gt; &amp; more", "Share", "Messages", "Round", "pages", "100"} {
		if !bytes.Contains(image, []byte(">"+label+"<")) {
			t.Errorf("the label %q is missing", label)
		}
	}
	if !bytes.Equal(image, render(t, SVG)) {
		t.Error("two renderings differ")
	}
}

func TestPNGShowsEachSeries(t *testing.T) {
	image, err := png.Decode(bytes.NewReader(render(t, PNG)))
	if err != nil {
		t.Fatal(err)
	}
	for i, colour := range palette {
		found := false
		for y := range image.Bounds().Dy() {
			for x := 0; x < image.Bounds().Dx() && !found; x++ {
				found = image.At(x, y) == colour
			}
		}
		if !found {
			t.Errorf("no pixel has the colour of series %d", i)
		}
	}
}

func TestBadInput(t *testing.T) {
	for path, want := range map[string]Format{"a.svg": SVG, "dir/A.PNG": PNG, "a.pdf": "", "svg": ""} {
		if got, err := FormatOf(path); got != want || (err != nil) != (want == "") {
			t.Errorf("FormatOf(%q) = %q, %v", path, got, err)
		}
	}
	if _, err := (Figure{Panels: []Panel{{Series: []Series{{Values: []float64{math.NaN()}}}}}}).Render(SVG); err == nil {
		t.Error("NaN was plotted")
	}
}
