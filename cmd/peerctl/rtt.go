package main

import (
	"cmp"
	"context"
	"encoding/csv"
	"errors"
	"io"
	"maps"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/node/remote"
	"github.com/cliquemesh/cliquemesh/internal/report"
)

func newRtt() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "rtt",
		Short: "Show the round trips that the node has measured",
		Long: "Show the round trips that the node has measured, in ms. With --all, show those that its\n" +
			"pool goes by: for each pair, the longer of the figures that its two nodes publish.",
		Example: "  peerctl rtt --all -o csv > rtt.csv\n  peerctl solve rtt.csv --score links --prefer low",
	}
	all := cmd.Flags().Bool("all", false, "show the whole pool's published round trips; as CSV they are a matrix")
	pool := poolFlag(cmd)
	show := printer[tabular](cmd)
	return clientVerb(cmd, func(ctx context.Context, client *remote.Client) error {
		if *pool != "" && !*all {
			return usageError{errors.New("--pool goes with --all: a node's own measurements serve all its pools")}
		}
		ctx, cancel := context.WithTimeout(ctx, callTimeout)
		defer cancel()
		reply, err := client.Rtt(ctx, &pb.RttRequest{All: *all, Pool: *pool})
		switch {
		case err != nil:
			return err
		case !reply.GetMeasures():
			warn(cmd, "the node is in no pool that reads rtt, so it sends no probes")
		case reply.GetPartial():
			warn(cmd, "the node's directory is full, so some nodes of the pool may be missing")
		}
		if *all {
			return show(newPoolRoundTrips(reply))
		}
		own := ownRoundTrips{Name: reply.GetName(), RTT: map[string]float64{}}
		maps.Copy(own.RTT, reply.GetRtt())
		return show(own)
	})
}

type ownRoundTrips struct {
	Name string             `json:"name"`
	RTT  map[string]float64 `json:"rtt"`
}

func (o ownRoundTrips) WriteTable(w io.Writer) error {
	rows := [][]string{{"NAME", "ROUND TRIP"}}
	for _, name := range nearestFirst(o.RTT) {
		rows = append(rows, []string{name, phrase.Weight(o.RTT[name], "ms")})
	}
	return writeColumns(w, rows)
}

func (o ownRoundTrips) WriteCSV(w io.Writer) error {
	rows := [][]string{{"name", "rtt"}}
	for _, name := range nearestFirst(o.RTT) {
		rows = append(rows, []string{report.EscapeFormula(name), strconv.FormatFloat(o.RTT[name], 'f', -1, 64)})
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func nearestFirst(rtt map[string]float64) []string {
	return slices.SortedFunc(maps.Keys(rtt), func(a, b string) int { return cmp.Or(cmp.Compare(rtt[a], rtt[b]), cmp.Compare(a, b)) })
}

type poolRoundTrips struct {
	Pool string `json:"pool"`
	// RTT has every node, and each pair both ways round.
	RTT map[string]map[string]float64 `json:"rtt"`
}

func newPoolRoundTrips(reply *pb.RttResponse) poolRoundTrips {
	p := poolRoundTrips{Pool: reply.GetPool(), RTT: map[string]map[string]float64{}}
	for _, name := range reply.GetNodes() {
		p.RTT[name] = map[string]float64{}
	}
	for _, pair := range reply.GetPairs() {
		p.RTT[pair.GetA()][pair.GetB()], p.RTT[pair.GetB()][pair.GetA()] = pair.GetScore(), pair.GetScore()
	}
	return p
}

func (p poolRoundTrips) WriteTable(w io.Writer) error {
	rows := [][]string{{"NAME", "PEER", "ROUND TRIP"}}
	for _, a := range slices.Sorted(maps.Keys(p.RTT)) {
		for _, b := range nearestFirst(p.RTT[a]) {
			if a < b {
				rows = append(rows, []string{a, b, phrase.Weight(p.RTT[a][b], "ms")})
			}
		}
	}
	return writeColumns(w, rows)
}

// WriteCSV writes a matrix with labels, in which a blank is no pair.
func (p poolRoundTrips) WriteCSV(w io.Writer) error {
	out, names := csv.NewWriter(w), slices.Sorted(maps.Keys(p.RTT))
	row := append([]string{"name"}, each(names, report.EscapeFormula)...)
	_ = out.Write(row) // the writer keeps its first error until the end
	for i, a := range names {
		clear(row)
		row[0], row[1+i] = report.EscapeFormula(a), "0"
		for j, b := range names {
			if ms, ok := p.RTT[a][b]; ok {
				row[1+j] = strconv.FormatFloat(ms, 'f', -1, 64)
			}
		}
		_ = out.Write(row)
	}
	out.Flush()
	return out.Error()
}
