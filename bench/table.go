package main

import (
	"fmt"
	"io"
	"time"
)

// row is one measurement. One without a target is for information.
type row struct {
	work, measured, baseline, target string
	met                              bool
}

// table prints each row as it comes, so its columns have fixed widths.
type table struct {
	out    io.Writer
	missed bool
}

func newTable(out io.Writer) *table {
	t := &table{out: out}
	t.print(row{work: "WORK", measured: "MEASURED", baseline: "BASELINE", target: "TARGET"}, "RESULT")
	return t
}

func (t *table) add(r row) {
	switch {
	case r.target == "":
		t.print(r, "-")
	case r.met:
		t.print(r, "met")
	default:
		t.missed = true
		t.print(r, "MISSED")
	}
}

// within adds a row whose target is a time.
func (t *table) within(work string, took, limit time.Duration, baseline string) {
	t.add(row{work, seconds(took), baseline, fmt.Sprintf("≤ %g s", limit.Seconds()), took <= limit})
}

// atMost adds a row whose target is a count.
func (t *table) atMost(work string, count, limit float64, baseline string) {
	t.add(row{work, fmt.Sprintf("%.0f", count), baseline, fmt.Sprintf("≤ %.0f", limit), count <= limit})
}

// holds adds a row whose target is that something is so.
func (t *table) holds(work string, so bool, baseline string) {
	t.add(row{work, yesOrNo(so), baseline, "yes", so})
}

func yesOrNo(so bool) string {
	if so {
		return "yes"
	}
	return "no"
}

func (t *table) print(r row, result string) {
	fmt.Fprintf(t.out, "%-44s  %-20s  %-36s  %-9s  %s\n", r.work, r.measured, r.baseline, r.target, result)
}

func seconds(d time.Duration) string { return fmt.Sprintf("%.2f s", d.Seconds()) }
