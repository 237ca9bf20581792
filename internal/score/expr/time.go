package expr

import (
	"archive/zip"
	_ "embed" // for the time zones
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"sync"
	"time"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
)

// zoneArchive is release 2025c of the IANA time zone database, which is in the public
// domain, copied from lib/time in Go's tree. The package time/tzdata would not do, since
// it yields to the host's files, and those differ between hosts.
//
//go:embed zoneinfo.zip
var zoneArchive string

// accessors give a part of a timestamp or a duration, as an integer.
var accessors = []string{
	"getFullYear", "getMonth", "getDayOfYear", "getDayOfMonth", "getDate", "getDayOfWeek",
	"getHours", "getMinutes", "getSeconds", "getMilliseconds",
}

// fixOffset is a function that ties a timestamp to the offset that it was written with.
// Go ties it to the host's zone if that has the same offset, and sums would then follow
// the host's summer time.
const fixOffset = "@fixOffset"

// zoned names the function that replaces an accessor with a time zone.
func zoned(accessor string) string { return "@" + accessor }

func timeFunctions() []cel.EnvOption {
	options := []cel.EnvOption{cel.Function(fixOffset, cel.Overload(fixOffset, []*cel.Type{cel.TimestampType}, cel.TimestampType,
		cel.UnaryBinding(func(v ref.Val) ref.Val {
			t := v.(types.Timestamp)
			_, offset := t.Zone()
			return types.Timestamp{Time: t.In(time.FixedZone("", offset))}
		})))}
	for _, accessor := range accessors {
		name := zoned(accessor)
		options = append(options, cel.Function(name, cel.Overload(name, []*cel.Type{cel.TimestampType, cel.StringType}, cel.IntType,
			cel.BinaryBinding(func(t, zone ref.Val) ref.Val { return access(accessor, t.(types.Timestamp), zone.(types.String)) }))))
	}
	return options
}

func access(accessor string, t types.Timestamp, zone types.String) ref.Val {
	if zone == "" || strings.Contains(string(zone), ":") { // UTC or an offset, which CEL reads without the host
		return t.Receive(accessor, "", []ref.Val{zone})
	}
	location, err := loadZone(string(zone))
	if err != nil {
		return types.WrapErr(err)
	}
	return types.Timestamp{Time: t.In(location)}.Receive(accessor, "", nil)
}

var (
	zoneFiles = sync.OnceValues(func() (*zip.Reader, error) {
		return zip.NewReader(strings.NewReader(zoneArchive), int64(len(zoneArchive)))
	})
	loadedZones sync.Map // of *time.Location, by name
)

func loadZone(name string) (*time.Location, error) {
	if location, ok := loadedZones.Load(name); ok {
		return location.(*time.Location), nil
	}
	files, err := zoneFiles()
	if err != nil {
		return nil, err
	}
	data, err := fs.ReadFile(files, name)
	if err != nil {
		return nil, fmt.Errorf(`%.64q is no time zone that all nodes share: give a name such as "Europe/Paris", or an offset such as "+01:00"`, name)
	}
	location, err := time.LoadLocationFromTZData(name, data)
	if err == nil {
		loadedZones.Store(name, location)
	}
	return location, err
}

func isAccessor(e ast.Expr) bool {
	return e.Kind() == ast.CallKind && slices.Contains(accessors, e.AsCall().FunctionName())
}
