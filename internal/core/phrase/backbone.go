package phrase

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/backbone"
)

// Some is Names for the first few, with a count of the rest.
func Some(names []string, most int) string {
	if len(names) <= most {
		return Names(names)
	}
	return fmt.Sprintf("%s and %d more", Names(names[:most]), len(names)-most)
}

// Gap says why a plan leaves nodes without a hub, or returns "" if it leaves none.
func Gap(plan *backbone.Plan) string {
	const most = 8
	var causes []string
	if parts := plan.Parts(); len(parts) > 1 {
		causes = append(causes, separateParts(parts, most))
	}
	unreached := slices.DeleteFunc(plan.Unattached(), func(name string) bool {
		n, _ := plan.Find(name)
		return n.Part > 0
	})
	if len(unreached) > 0 {
		causes = append(causes, fmt.Sprintf("no way was found to reach %s with %s, since links are missing", Some(unreached, most), Count(len(plan.Hubs()), "hub")))
	}
	return strings.Join(causes, "; and in the largest, ")
}

func separateParts(parts [][]string, most int) string {
	var shown []string
	for _, part := range parts[:min(len(parts), most)] {
		shown = append(shown, "{"+Some(part, most)+"}")
	}
	if len(parts) > most {
		shown = append(shown, fmt.Sprintf("and %d more", len(parts)-most))
	}
	return fmt.Sprintf("no link joins these %d parts: %s", len(parts), strings.Join(shown, ", "))
}
