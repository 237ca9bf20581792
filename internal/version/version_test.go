package version

import (
	"runtime/debug"
	"testing"
)

func TestTheLinkerHasTheLastWord(t *testing.T) {
	if got := Of("v1.2.3-4-gabcdef0"); got != "v1.2.3-4-gabcdef0" {
		t.Errorf("got %q", got)
	}
}

func TestATestBinaryHasNoVersion(t *testing.T) {
	for _, linked := range []string{"", "dev"} {
		if got := Of(linked); got != "dev" {
			t.Errorf("Of(%q) is %q", linked, got)
		}
	}
}

func TestTheRecordedVersionIsThatOfThisModule(t *testing.T) {
	host := debug.Module{Path: "example.com/service", Version: "v9.0.0"}
	embedded := func(replace *debug.Module) debug.BuildInfo {
		return debug.BuildInfo{Main: host, Deps: []*debug.Module{{Path: module, Version: "v1.2.3", Replace: replace}}}
	}
	for name, c := range map[string]struct {
		info debug.BuildInfo
		want string
	}{
		"installed":            {debug.BuildInfo{Main: debug.Module{Path: module, Version: "v1.2.3"}}, "v1.2.3"},
		"built without git":    {debug.BuildInfo{Main: debug.Module{Path: module, Version: "(devel)"}}, "dev"},
		"embedded":             {embedded(nil), "v1.2.3"},
		"replaced by a fork":   {embedded(&debug.Module{Path: "example.com/fork", Version: "v1.2.4"}), "v1.2.4"},
		"replaced by a folder": {embedded(&debug.Module{Path: "../cliquemesh", Version: "(devel)"}), "dev"},
		"absent":               {debug.BuildInfo{Main: host}, "dev"},
	} {
		if got := recorded(&c.info); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestTheModuleHasItsRealName(t *testing.T) {
	if info, ok := debug.ReadBuildInfo(); !ok || info.Main.Path != module {
		t.Errorf("the module is not %s:\n%v", module, info)
	}
}
