package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/report"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// page is a request for --report. It is kept in the command's context, so that
// the printer writes it for any result that is or embeds a report.Matching.
type page struct {
	path string
	population
}

type pageKey struct{}

// checkPagePath refuses, before the work starts, a path that would fail or overwrite the input.
func checkPagePath(path string) error {
	if ext := strings.ToLower(filepath.Ext(path)); ext != ".html" && ext != ".htm" {
		return fmt.Errorf("--report takes a file that ends in .html, not %q", path)
	}
	if _, err := os.Stat(filepath.Dir(path)); err != nil {
		return fmt.Errorf("--report: %w", err)
	}
	return nil
}

func requestPage(cmd *cobra.Command, p page) {
	cmd.SetContext(context.WithValue(cmd.Context(), pageKey{}, p))
}

// writePage writes the page of a result, if one was requested.
func writePage(cmd *cobra.Command, r result) error {
	p, requested := cmd.Context().Value(pageKey{}).(page)
	if !requested {
		return nil
	}
	holder, ok := r.(interface{ Matched() report.Matching })
	if !ok {
		return errors.New("--report needs one matching, and this result is not one")
	}
	members := each(p.nodes, func(n solve.Node) *score.Member { return n.Member })
	var html bytes.Buffer
	if err := holder.Matched().WritePage(phrase.BidiEscaper(&html), p.pool, members); err != nil {
		return err
	}
	return os.WriteFile(p.path, html.Bytes(), 0o666)
}
