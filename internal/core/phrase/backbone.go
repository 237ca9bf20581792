package phrase

import (
	"fmt"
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
	parts, unattached := plan.Parts(), plan.Unattached()
	switch {
	case len(unattached) == 0:
		return ""
	case len(parts) == 1:
		return fmt.Sprintf("no way was found to reach %s with %s, since links are missing", Some(unattached, most), Count(len(plan.Hubs()), "hub"))
	}
	var shown []string
	for _, part := range parts[:min(len(parts), most)] {
		shown = append(shown, "{"+Some(part, most)+"}")
	}
	if len(parts) > most {
		shown = append(shown, fmt.Sprintf("and %d more", len(parts)-most))
	}
	return fmt.Sprintf("no link joins these %d parts: %s", len(parts), strings.Join(shown, ", "))
}
