// Package monitoring holds the alert rules and the dashboard, and checks them
// against the metrics that peerd has.
package monitoring

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
)

var (
	ownMetric     = regexp.MustCompile(`\bcliquemesh_[a-z_]+[a-z]\b`)
	processMetric = regexp.MustCompile(`\bprocess_[a-z_]+[a-z]\b`)
	histogramPart = regexp.MustCompile(`_seconds_(bucket|sum|count)$`)
)

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// existing trusts docs/operate/metrics.md, which a test in internal/node/metrics holds equal
// to what a node exports.
func existing(t *testing.T) map[string]bool {
	names := map[string]bool{}
	for _, name := range ownMetric.FindAllString(read(t, "../../docs/operate/metrics.md"), -1) {
		names[name] = true
	}
	descriptions := make(chan *prometheus.Desc, 100)
	collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}).Describe(descriptions)
	close(descriptions)
	for d := range descriptions {
		names[processMetric.FindString(d.String())] = true
	}
	return names
}

func TestEveryMetricThatIsNamedExists(t *testing.T) {
	exists := existing(t)
	files := []string{"alerts.yml", "alerts_test.yml", "dashboard.json"}
	for _, pattern := range []string{"../../*.md", "../../docs/*.md", "../../docs/*/*.md"} {
		manuals, _ := filepath.Glob(pattern) // the patterns are well formed
		files = append(files, manuals...)
	}
	for _, file := range files {
		text := read(t, file)
		names := append(ownMetric.FindAllString(text, -1), processMetric.FindAllString(text, -1)...)
		if len(names) == 0 && filepath.Ext(file) != ".md" {
			t.Errorf("%s names no metric", file)
		}
		for _, name := range names {
			if !exists[histogramPart.ReplaceAllString(name, "_seconds")] {
				t.Errorf("%s names %s, which peerd does not export", file, name)
			}
		}
	}
}

func TestEveryAlertIsTestedAndDocumented(t *testing.T) {
	alerts := regexp.MustCompile(`- alert: (\w+)`).FindAllStringSubmatch(read(t, "alerts.yml"), -1)
	if len(alerts) == 0 {
		t.Fatal("no alerts")
	}
	for _, file := range []string{"alerts_test.yml", "../../docs/operate/monitoring.md"} {
		text := read(t, file)
		for _, alert := range alerts {
			if !strings.Contains(text, alert[1]) {
				t.Errorf("%s lacks %s", file, alert[1])
			}
		}
	}
}

func TestEveryPanelQueriesTheChosenJob(t *testing.T) {
	var dashboard struct {
		Panels []struct {
			Title   string
			Targets []struct{ Expr string }
		}
	}
	if err := json.Unmarshal([]byte(read(t, "dashboard.json")), &dashboard); err != nil || len(dashboard.Panels) == 0 {
		t.Fatal("no panels:", err)
	}
	for _, panel := range dashboard.Panels {
		if len(panel.Targets) == 0 {
			t.Errorf("panel %q has no query", panel.Title)
		}
		for _, target := range panel.Targets {
			if !strings.Contains(target.Expr, `job="$job"`) {
				t.Errorf("panel %q mixes clusters: %s", panel.Title, target.Expr)
			}
		}
	}
}
