package expr

import (
	"strings"
	"testing"
	"time"
)

const summer = `(timestamp(a.since + "T23:30:15.250Z") + duration("4368h"))` // 31 July 2024, a Wednesday

func TestThePartsOfATimeAreNumbers(t *testing.T) {
	for _, source := range []string{
		`$T.getHours() == 23`, `$T.getHours() >= 9`, `$T.getHours() - 1 < a.id * 3`, `$T.getHours() in [22, 23]`, `$T.getHours() > a.id`,
		`$T.getFullYear() == 2024 && $T.getMonth() == 6 && $T.getDate() == 31 && $T.getDayOfMonth() == 30 && $T.getDayOfYear() == 212`,
		`$T.getDayOfWeek() == 3 && $T.getMinutes() / 60 == 0.5 && $T.getSeconds() == 15 && $T.getMilliseconds() == 250`,
		`$T.getHours("Europe/Paris") == 1 && $T.getDate("Europe/Paris") == 1 && $T.getMinutes("Asia/Kathmandu") == 15`,
		`$T.getHours("-02:00") == 21 && $T.getHours("UTC") == 23 && $T.getHours("") == 23`,
		`$T.getHours(a.id > 1 ? "Asia/Tokyo" : a.zone) == 8`, `duration("90m").getMinutes() == 90`, `timestamp(a.id * 3600).getHours() == 10`,
		// These worked when the parts were integers.
		`$T.getHours() == $T.getHours("UTC")`, `double($T.getHours()) > 9`, `string(duration("1000h").getSeconds()) == "3600000"`,
		`timestamp($T.getSeconds()) < $T`, `a.tags[$T.getDayOfWeek() - $T.getDayOfWeek()] == "gpu"`, `"%d".format([$T.getHours()]) == "23"`,
	} {
		if ok, err := holds(strings.ReplaceAll(source, "$T", summer)); !ok {
			t.Errorf("%s is false: %v", source, err)
		}
	}
}

func TestTimesDoNotDependOnTheHost(t *testing.T) {
	// Each of these means something else, or nothing, from host to host.
	for _, zone := range []string{"Local", "localtime", "posixrules", "right/UTC", "Europe", "../UTC", "Mars/Olympus"} {
		source := `timestamp(0).getHours("` + zone + `") == timestamp(0).getHours()`
		if _, err := holds(source); err == nil || !strings.Contains(err.Error(), "no time zone that all nodes share") {
			t.Errorf("%s: %v", zone, err)
		}
	}
	paris, err := loadZone("Europe/Paris")
	if err != nil {
		t.Fatal(err)
	}
	defer func(local *time.Location) { time.Local = local }(time.Local)
	time.Local = paris
	if ok, err := holds(`string(timestamp(a.since + "T12:00:00+01:00") + duration("4368h")) == "2024-07-31T12:00:00+01:00"`); !ok {
		t.Errorf("a sum follows the host's summer time: %v", err)
	}
}
