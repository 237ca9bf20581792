package input

import (
	"cmp"
	"fmt"
	"strings"
)

// graph reads whichever form of graph the file has.
func (f *file) graph() (*Graph, error) {
	b, err := f.readForm()
	if err != nil {
		return nil, err
	}
	f.interpretZeros(b)
	return f.finish(b), nil
}

func (f *file) readForm() (*builder, error) {
	form := cmp.Or(f.Form, f.declaredForm())
	if f.Choices != "" {
		return nil, errChoices
	}
	if f.Weight != "" || f.Ends != "" {
		if form = cmp.Or(form, formEdges); form != formEdges {
			return nil, fmt.Errorf("each of --weight and --ends goes with an edge list, and the form here is %s", form)
		}
	}
	switch form {
	case formTable, formRanks:
		return nil, fmt.Errorf("links come from a matrix, edges, adjacency, metis, mtx or dimacs, not from --input %s", form)
	case formMTX:
		return f.readMTX()
	case formDIMACS:
		return f.readDIMACS()
	case formMETIS:
		b, err := readMETIS(f.text)
		if err != nil {
			err = cmp.Or(f.refuseForeign(shape{spaced: true}), err)
		}
		return b, err
	case "":
		if f.hasDIMACSEdges() {
			return f.readDIMACS()
		}
		// Its counts and its symmetry make a whole METIS file hard to mistake.
		if b, err := readMETIS(f.text); err == nil && len(b.arcs) > 0 {
			f.note("read as METIS (--input names another form)")
			return b, nil
		}
	}
	return f.readRows(form)
}

// readRows reads the forms that are rows of cells, or that a document holds.
func (f *file) readRows(form string) (_ *builder, err error) {
	var g grid
	var documents []value
	switch s := (shape{spaced: true, comments: true, ragged: form == formAdjacency}); {
	case f.documentFormat() != "":
		if documents, err = f.documents(); err != nil {
			return nil, err
		}
		if len(documents) == 1 && f.Rows == "" && form != formMatrix {
			if n, ok := findNodeLink(documents[0]); ok {
				return f.readNodeLink(n)
			}
			if isRecords(documents[0].Field("nodes")) && isRecords(documents[0].Field("adjacency")) { // NetworkX's adjacency_data
				return nil, errAdjacency
			}
		}
		if form == formAdjacency && (len(documents) != 1 || !documents[0].HoldsOnly(isPlainList)) {
			return nil, errAdjacency
		}
		g, err = f.documentGrid(documents, s)
	case f.hasAttributes():
		g, err = f.attributeGrid()
	default:
		g, err = f.grid(s)
	}
	if err != nil {
		return nil, err
	}
	if form != formAdjacency || f.SkipRows > 0 {
		if g, err = f.withoutTitle(g); err != nil {
			return nil, err
		}
	}
	sample, err := g.first(sampleRows)
	switch {
	case sample == nil:
		return nil, err
	case form == formAdjacency:
		return f.readAdjacency(g)
	case form == formMatrix:
		return f.readMatrix(g)
	case form == formEdges:
		return f.readEdges(new(builder), g, sample)
	}
	b, err := f.readGuessed(g, sample)
	switch {
	case err == nil:
	case len(documents) == 1 && f.Rows == "" && isAdjacency(documents[0]):
		err = errAdjacency
	case startsWithCounts(sample):
		err = fmt.Errorf("%w; if line %d only counts the nodes or the edges, give --skip-rows %[2]d", err, sample[0].Line)
	case mayBeAdjacency(sample) && !strings.Contains(err.Error(), adjacencyHint):
		err = fmt.Errorf("%w; %s", err, adjacencyHint)
	}
	return b, err
}

// withoutTitle leaves out the prose above a graph's rows, or what --skip-rows says.
func (f *file) withoutTitle(g grid) (grid, error) {
	sample, err := g.first(sampleRows + f.SkipRows)
	switch {
	case sample == nil:
		return g, err
	case f.SkipRows == 0 && g.keyed:
		return g, nil
	case f.SkipRows == 0:
		title := titleRows(sample)
		f.noteTitle(sample[:title])
		return g.from(title), nil
	case g.keyed, findEdgeColumns(sample[0].Cells).titled, sample[0].cell(0) == "" && margin(sample) == 0: // it has a header, which stays
		return g.without(1, f.skipped(sample, 0)), nil
	}
	return g.from(f.skipped(sample, -1)), nil
}

// declaredForm is the form that the file's banner or extension gives, if any.
func (f *file) declaredForm() string {
	switch {
	case f.hasMTXBanner():
		return formMTX
	case dimacsStart.MatchString(f.start() + "\n"):
		return formDIMACS
	case f.documentFormat() != "":
		return ""
	}
	return map[string]string{
		".mtx": formMTX, ".graph": formMETIS, ".metis": formMETIS, ".edges": formEdges, ".edgelist": formEdges,
		".adjlist": formAdjacency, ".clq": formDIMACS, ".dimacs": formDIMACS,
	}[f.extension()]
}
