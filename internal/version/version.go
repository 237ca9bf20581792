// Package version says which version of cliquemesh a program was built from.
package version

import (
	"runtime/debug"
	"slices"
)

const (
	module  = "github.com/cliquemesh/cliquemesh"
	unknown = "dev"
)

// Of returns linked, the version that make gives to the linker. If that is empty or "dev",
// as after go install, it returns the version that Go recorded, or else "dev".
func Of(linked string) string {
	if linked != "" && linked != unknown {
		return linked
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		return recorded(info)
	}
	return unknown
}

// recorded looks at the dependencies too, since the main module may be a program that embeds a node.
func recorded(info *debug.BuildInfo) string {
	for _, m := range slices.Concat([]*debug.Module{&info.Main}, info.Deps) {
		if m.Path != module {
			continue
		}
		if m.Replace != nil {
			m = m.Replace
		}
		if m.Version != "" && m.Version != "(devel)" {
			return m.Version
		}
	}
	return unknown
}
