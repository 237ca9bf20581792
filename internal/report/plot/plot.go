// Package plot draws series by round, in panels one above the other.
//
// The same figure gives the same bytes. The package brings fonts with it, so the
// daemon must not import it.
package plot

import (
	"bytes"
	"fmt"
	"image/color"
	"math"
	"path/filepath"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Format is a kind of image file.
type Format string

// The formats, named by their extensions.
const (
	SVG Format = ".svg"
	PNG Format = ".png"
)

// FormatOf returns the format that a file's name asks for.
func FormatOf(path string) (Format, error) {
	format := Format(strings.ToLower(filepath.Ext(path)))
	if format != SVG && format != PNG {
		return "", fmt.Errorf("the name %q must end in %s or %s", path, SVG, PNG)
	}
	return format, nil
}

// Figure is panels that share their rounds.
type Figure struct {
	Title  string
	Panels []Panel
}

// Panel is series that share a scale, which starts at zero.
type Panel struct {
	Label string
	// Top is the least value that the scale reaches.
	Top    float64
	Series []Series
}

// Series has a value for each round, from round 0. One without a name stays out
// of the legend.
type Series struct {
	Name   string
	Values []float64
}

const (
	width       = 8 * vg.Inch
	panelHeight = 2.75 * vg.Inch
	margin      = 12 * vg.Length(1)
	dotsPerInch = 144
)

// Blue and orange stay apart under the common kinds of colour blindness.
var palette = []color.Color{color.RGBA{0, 114, 178, 255}, color.RGBA{230, 130, 0, 255}}

// Render returns the contents of an image file.
func (f Figure) Render(format Format) ([]byte, error) {
	rows := make([][]*plot.Plot, len(f.Panels))
	for i, panel := range f.Panels {
		p, err := panel.plot()
		if err != nil {
			return nil, fmt.Errorf("plotting %s: %w", panel.Label, err)
		}
		if i == 0 {
			p.Title.Text, p.Title.Padding = f.Title, margin
		}
		if i == len(rows)-1 {
			p.X.Label.Text = "Round"
		}
		rows[i] = []*plot.Plot{p}
	}
	canvas := format.canvas(panelHeight * vg.Length(len(rows)))
	page := draw.New(canvas)
	page.SetColor(color.White) // an SVG is otherwise transparent
	page.Fill(page.Path())
	tiles := draw.Tiles{Rows: len(rows), Cols: 1, PadY: margin, PadTop: margin, PadBottom: margin, PadLeft: margin, PadRight: 2 * margin}
	for i, row := range plot.Align(rows, tiles, page) {
		rows[i][0].Draw(row[0])
	}
	var image bytes.Buffer
	_, err := canvas.WriteTo(&image)
	return image.Bytes(), err
}

func (f Format) canvas(height vg.Length) vg.CanvasWriterTo {
	if f == SVG {
		return vgsvg.New(width, height)
	}
	return vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dotsPerInch))}
}

func (panel Panel) plot() (*plot.Plot, error) {
	p := plot.New()
	p.Y.Label.Text, p.Y.Label.Padding, p.Legend.Top = panel.Label, margin/2, true
	for _, style := range []*draw.TextStyle{
		&p.Title.TextStyle, &p.Legend.TextStyle, &p.X.Label.TextStyle, &p.Y.Label.TextStyle, &p.X.Tick.Label, &p.Y.Tick.Label,
	} {
		style.Font.Variant = "Sans"
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 225}, color.Gray{Y: 225}
	p.Add(grid)
	for i, series := range panel.Series {
		points := make(plotter.XYs, len(series.Values))
		for round, value := range series.Values {
			points[round] = plotter.XY{X: float64(round), Y: value}
		}
		line, err := plotter.NewLine(points)
		if err != nil {
			return nil, err
		}
		line.Color, line.Width = palette[i%len(palette)], 1.5
		p.Add(line)
		if series.Name != "" {
			p.Legend.Add(series.Name, line)
		}
	}
	headroom := 1.02
	if len(panel.Series) > 1 {
		headroom = 1.25 // for the legend
	}
	p.Y.Min, p.Y.Max = 0, headroom*max(1, p.Y.Max, panel.Top)
	p.X.Tick.Marker, p.Y.Tick.Marker = plot.TickerFunc(wholeTicks), plot.TickerFunc(wholeTicks)
	return p, nil
}

// wholeTicks marks an axis from zero at round whole numbers. The library's own
// ticks would label half rounds.
func wholeTicks(_, top float64) (ticks []plot.Tick) {
	const most = 8
	step := 1.0
	for i := 0; top/step > most; i++ {
		step = []float64{1, 2, 5}[i%3] * math.Pow10(i/3)
	}
	for value := 0.0; value <= top; value += step {
		ticks = append(ticks, plot.Tick{Value: value, Label: strconv.FormatFloat(value, 'f', 0, 64)})
	}
	return ticks
}
