package expr

import "slices"

// Use is the ways in which a field is read. Those of several readers add up with |.
type Use uint8

// A field that is only tested with has() has none of these.
const (
	AsNumber      Use = 1 << iota // a value that is no number is refused
	AsMaybeNumber                 // it counts as a number if it is one
	AsText                        // its spelling matters
	AsTags                        // its spelling matters, and a blank is an empty list
	NotBlank                      // a blank is refused
)

// Has reports whether u has any of the given ways.
func (u Use) Has(ways Use) bool { return u&ways != 0 }

// Use says how the expression reads a field.
func (e *Expression) Use(field string) Use {
	var use Use
	for _, in := range e.inputs {
		if in.field == field {
			use |= in.kind.use()
		}
	}
	if use.Has(AsNumber) && use != AsNumber { // a test of the field as text may keep it from being read as a number
		use = use&^AsNumber | AsMaybeNumber
	}
	if use.Has(^AsTags) && !slices.Contains(e.optional, field) {
		use |= NotBlank
	}
	return use
}

func (k kind) use() Use {
	switch k {
	case number:
		return AsNumber
	case text, truth:
		return AsText
	case tags:
		return AsTags
	case presence:
		return 0
	}
	return AsMaybeNumber
}
