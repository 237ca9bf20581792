package config

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/spf13/pflag"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// load takes arguments and variables separated by spaces, and a file's text.
func load(t *testing.T, args, environ, yaml string) (*Config, error) {
	t.Helper()
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	Flags(flags)
	if err := flags.Parse(strings.Fields(args)); err != nil {
		t.Fatal(err)
	}
	variables := strings.Fields(environ)
	if yaml != "" {
		path := filepath.Join(t.TempDir(), "peerd.yaml")
		if err := os.WriteFile(path, []byte(yaml), 0o600); err != nil {
			t.Fatal(err)
		}
		variables = append(variables, "PEERD_CONFIG="+path)
	}
	return Load(flags, variables)
}

func mustLoad(t *testing.T, args, environ, yaml string) *Config {
	t.Helper()
	c, err := load(t, args, environ, yaml)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func equal[T any](t *testing.T, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func summary(pools []core.PoolConfig) (lines []string) {
	for _, p := range pools {
		lines = append(lines, p.Pool.Name+" "+p.Pool.Sizes.String())
	}
	return lines
}

const twoPools = "pools:\n- {pool: a, size: 2, score: uniform}\n- {name: b, size: 2-4, score: uniform}\n"

func TestDefaults(t *testing.T) {
	c := mustLoad(t, "--score uniform", "PEERD_NAME=", "# nothing\n")
	host, _ := os.Hostname()
	equal(t, []string{c.Profile.Name, c.GossipAddr, c.PeerAddr, c.ControlAddr, c.HTTPAddr, c.LogLevel.String()},
		[]string{host, "127.0.0.1:7946", "127.0.0.1:7947", "127.0.0.1:7948", "127.0.0.1:7949", "info"})
	equal(t, summary(c.Pools), []string{"default 3"})
	equal(t, len(mustLoad(t, "", "", "").Pools), 0)
}

func TestFlagBeatsEnvironmentBeatsFile(t *testing.T) {
	c := mustLoad(t, "--name flag --field a=flag --size 4",
		"PEERD_NAME=env PEERD_CLUSTER=env PEERD_FIELD=a=env,b=x,y PEERD_SIZE=5 PEERD_JOIN=127.0.0.1:1,[::1]:2",
		"name: file\ncluster: file\nlog-format: json\njoin: 127.0.0.1\nfields: {a: file, b: file, c: 007}\npools:\n- {pool: p, size: 2, score: uniform}\n")
	equal(t, []any{c.Profile.Name, c.Cluster, c.LogJSON}, []any{"flag", "env", true})
	equal(t, c.Profile.Fields, map[string]string{"a": "flag", "b": "x,y", "c": "007"})
	equal(t, c.Join, []string{"127.0.0.1:1", "[::1]:2"})
	equal(t, summary(c.Pools), []string{"p 4"})
}

func TestPoolFlagsAmendTheNamedPool(t *testing.T) {
	equal(t, summary(mustLoad(t, "", "", twoPools).Pools), []string{"a 2", "b 2,3,4"})
	equal(t, summary(mustLoad(t, "--pool b --size 5", "", twoPools).Pools), []string{"a 2", "b 5"})
}

func TestPoolArgsGiveTheSamePool(t *testing.T) {
	want := score.Options{Name: "-odd name", Size: "2-4", Score: "geo:a b,c", Prefer: "high"}
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	got := PoolFlags(flags)
	if err := flags.Parse(PoolArgs(want)); err != nil {
		t.Fatal(err)
	}
	equal(t, *got, want)
}

func TestUnknownVariableIsAWarning(t *testing.T) {
	equal(t, mustLoad(t, "--score uniform", "PEERD_JION=x OTHER=1", "").Warnings,
		[]string{"ignoring the unknown variable PEERD_JION; the nearest is PEERD_JOIN"})
}

func TestBadInputNamesItsCause(t *testing.T) {
	for _, c := range []struct{ args, environ, yaml, want string }{
		{args: "--size 2", want: "a score is required"},
		{args: "--score geo:lat,lon --field lat=1", want: "lon is missing"},
		{args: "--score euclidean:x --field x=N/A", want: `x "N/A" is not a number`},
		{args: "--score euclidean:x --field x=inf", want: "not a finite number"},
		{args: "--score geo:a,b --field a=91 --field b=0", want: `a "91" is not a latitude`},
		{args: "--score pearson:a,b --field a=1 --field b=1", want: "constant profile"},
		{args: "--peer-addr 127.0.0.1:7946", want: "--gossip-addr 127.0.0.1:7946 and --peer-addr 127.0.0.1:7946 would listen"},
		{args: "--http-addr localhost:7948", want: "the same TCP port"},
		{args: "--http-addr 0.0.0.0:7947", want: "the same TCP port"},
		{args: "--field x", want: `--field: "x" is not KEY=VALUE`},
		{args: "--field x=1 --field x=2", want: "--field: x is given twice"},
		{args: "--quota 2", want: "a score is required"},
		{args: "--score uniform --search best", want: `--search: search "best" is not one of`},
		{args: "--directory -1", want: `--directory: "-1" is not a whole number`},
		{args: "--link b", want: `--link: "b" is not NAME=WEIGHT`},
		{environ: `PEERD_AVOID="a`, want: "PEERD_AVOID: "},
		{yaml: "pools:\n- score: uniform\n  quota: 0", want: `peerd.yaml:3: quota: "0" is not a whole number`},
		{yaml: "pools:\n- score:\n  - weight: 2", want: "peerd.yaml:3: a term needs a score"},
		{args: "--name=", want: "--name: name is empty"},
		{args: "--join 127.0.0.1:0", want: `--join: "127.0.0.1:0" is not HOST`},
		{args: "--advertise 0.0.0.0", want: "--advertise: "},
		{args: "--log-level fatal", want: "--log-level: "},
		{args: "--config absent.yaml", want: "cannot read the configuration: open absent.yaml"},
		{args: "--size 4", yaml: twoPools, want: "--size: the file has several pools"},
		{environ: "PEERD_PEER_ADDR=7947", want: `PEERD_PEER_ADDR: "7947" is not HOST:PORT`},
		{environ: "PEERD_SIZE=1", want: `PEERD_SIZE: size "1" is out of range`},
		{yaml: "name: a\npeer_addr: x", want: `peerd.yaml:2: unknown key "peer_addr"; the nearest is "peer-addr"`},
		{yaml: "pools:\n- score: uniform\n  sise: 2", want: `peerd.yaml:3: unknown key "sise"; the nearest is "size"`},
		{yaml: "size: 3", want: "peerd.yaml:1: size belongs to a pool"},
		{yaml: "name: a\nname: b", want: "peerd.yaml:2: name is given twice"},
		{yaml: "name: [a]", want: "peerd.yaml:1: name takes a single value"},
		{yaml: "pools: {score: uniform}", want: "pools must be a list"},
		{yaml: "pools:\n- score: nope", want: `peerd.yaml:2: score "nope": unknown metric`},
		{yaml: "pools:\n- score: uniform\n- score: uniform", want: `peerd.yaml:3: two pools are named "default"`},
		{yaml: "name: a\n---\nname: b", want: "a second YAML document"},
		{yaml: "name: a\n  b: c", want: "line 2"},
		{yaml: "- a", want: "peerd.yaml:1: expected lines"},
	} {
		if _, err := load(t, c.args, c.environ, c.yaml); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}

func TestManualHasEveryFlagAndAWorkingFile(t *testing.T) {
	manual, err := os.ReadFile("../../../docs/operate/configuration.md")
	if err != nil {
		t.Fatal(err)
	}
	pools, err := os.ReadFile("../../../docs/use/pools.md")
	if err != nil {
		t.Fatal(err)
	}
	lasting, err := os.ReadFile("../../../docs/use/lasting.md")
	if err != nil {
		t.Fatal(err)
	}
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	Flags(flags)
	flags.VisitAll(func(f *pflag.Flag) {
		if !strings.Contains(string(manual)+string(pools)+string(lasting), "| `--"+f.Name) {
			t.Errorf("the manual has no row for --%s", f.Name)
		}
	})
	_, example, _ := strings.Cut(string(manual), "```yaml\n")
	example, _, _ = strings.Cut(example, "```")
	equal(t, summary(mustLoad(t, "", "", example).Pools), []string{"replicas 3", "backups 2"})
}
