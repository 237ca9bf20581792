package main

import (
	"bytes"
	"fmt"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/plan/place"
	"github.com/cliquemesh/cliquemesh/internal/report"
)

func newPlace() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "place --demand FILE --sites FILE --hazards FILE --backup LAT,LON --open K",
		Short: "Choose sites for stock that a disaster can destroy",
		Long: "Choose the sites for stock that make relief cheapest, when the disaster that creates the\n" +
			"need can also destroy the stock. Costs are in person-km.\n\n" +
			"Each FILE is a table with a header: CSV, TSV, JSON, JSON Lines or xlsx. Places have the\n" +
			"columns name, latitude and longitude. One FILE may be -, for standard input.",
		Example: "  peerctl place --demand examples/depots/towns.csv --sites examples/depots/sites.csv \\\n" +
			"      --hazards examples/depots/faults.csv --backup 44,-24 --open 2 --capacity 500000",
	}
	f := newPlaceFlags(cmd)
	show := printer[report.Placement](cmd)
	cmd.Args = func(cmd *cobra.Command, args []string) error { return f.check(cmd, args) }
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := f.read(cmd); err != nil {
			return usageError{err}
		}
		result, err := runStudy(cmd, f.study)
		if err != nil {
			return err
		}
		if err := show(result); err != nil {
			return err
		}
		if !result.Optimal {
			warn(cmd, fmt.Sprintf("the search was cut short to fit --time-limit %s, so more time may give a better plan", f.limit.Duration))
		} else if !result.Baseline.Optimal {
			warn(cmd, fmt.Sprintf("the search for the baseline was cut short to fit --time-limit %s, so the gain may be off", f.limit.Duration))
		}
		if f.page == "" {
			return nil
		}
		var html bytes.Buffer
		if err := result.WritePage(phrase.BidiEscaper(&html)); err != nil {
			return err
		}
		return os.WriteFile(f.page, html.Bytes(), 0o666)
	}
	return cmd
}

// runStudy shows the progress of each stage that lasts.
func runStudy(cmd *cobra.Command, study place.Study) (report.Placement, error) {
	bar := newProgress(cmd.ErrOrStderr(), "", time.Second)
	defer func() { bar.close() }()
	study.Progress = func(stage string, share float64) {
		if label := stage + " (%)"; label != bar.label {
			bar.close()
			bar = newProgress(cmd.ErrOrStderr(), label, time.Second)
		}
		bar.set(int(100*share), 100)
	}
	return study.Run(cmd.Context())
}

// read fills the study from the files.
func (f *placeFlags) read(cmd *cobra.Command) (err error) {
	s, r := &f.study, place.Reader{Options: f.reading, Stdin: cmd.InOrStdin()}
	r.Notify = func(note string) { warn(cmd, note) }
	s.Model, s.TimeLimit = f.model.value, f.limit.Duration
	if s.Cities, err = r.Cities(f.demand); err != nil {
		return err
	}
	if s.Sites, err = r.Sites(f.sites, f.capacity); err != nil {
		return err
	}
	if s.Hazards, err = r.Hazards(f.hazards); err != nil {
		return err
	}
	if s.Open > len(s.Sites) {
		warn(cmd, fmt.Sprintf("--open %d is more than the %s, so all are open", s.Open, phrase.Count(len(s.Sites), "site")))
	}
	if f.scenarios != "" {
		s.Scenarios, err = r.Scenarios(f.scenarios, &s.Problem)
		return err
	}
	if err := s.CheckScenarios(s.Samples); err != nil {
		return fmt.Errorf("--samples: %w", err)
	}
	return nil
}
