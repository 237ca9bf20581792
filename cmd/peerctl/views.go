package main

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/node/remote"
)

func newViews() *cobra.Command {
	return daemonVerb(&cobra.Command{Use: "views", Short: "Show the Cyclon and Vicinity views"}, askViews)
}

type views struct {
	Directory uint32         `json:"directory"`
	Cyclon    []viewEntry    `json:"cyclon"`
	Vicinity  []vicinityView `json:"vicinity"`
}

type vicinityView struct {
	Pool    string      `json:"pool"`
	Unit    string      `json:"unit,omitempty"`
	Entries []viewEntry `json:"entries"`
}

type viewEntry struct {
	Name     string   `json:"name"`
	PeerAddr string   `json:"peer_addr"`
	Age      uint32   `json:"age"`
	Score    *float64 `json:"score,omitempty"`
}

func askViews(ctx context.Context, client *remote.Client) (views, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	reply, err := client.Views(ctx, &pb.ViewsRequest{})
	entry := func(e *pb.ViewEntry) viewEntry { return viewEntry{e.GetName(), e.GetPeerAddr(), e.GetAge(), e.Score} }
	return views{
		Directory: reply.GetDirectory(),
		Cyclon:    each(reply.GetCyclon(), entry),
		Vicinity: each(reply.GetVicinity(), func(v *pb.VicinityView) vicinityView {
			return vicinityView{v.GetPool(), v.GetUnit(), each(v.GetEntries(), entry)}
		}),
	}, err
}

func (v views) WriteTable(w io.Writer) error {
	text := fmt.Sprintf("Directory: %s\n", phrase.Count(int(v.Directory), "node"))
	text += viewTable("Cyclon, a random sample", v.Cyclon, "")
	for _, view := range v.Vicinity {
		text += viewTable("Vicinity of pool "+view.Pool+", the best-scoring", view.Entries, view.Unit)
	}
	_, err := io.WriteString(w, text)
	return err
}

func viewTable(title string, entries []viewEntry, unit string) string {
	title = fmt.Sprintf("\n%s: %s\n", title, phrase.Count(len(entries), "peer"))
	if len(entries) == 0 {
		return title
	}
	rows := [][]string{{"NAME", "PEER", "AGE"}}
	if entries[0].Score != nil {
		rows[0] = append(rows[0], "SCORE")
	}
	for _, e := range entries {
		row := []string{e.Name, e.PeerAddr, fmt.Sprint(e.Age)}
		if e.Score != nil {
			row = append(row, phrase.Weight(*e.Score, unit))
		}
		rows = append(rows, row)
	}
	return title + columns(rows)
}
