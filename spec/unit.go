package spec

import (
	"regexp"
	"strings"
)

// A unit is factor x 10^power base units.
type unit struct {
	dimension Dimension
	factor    float64
	power     int

	// For a spelling that could mean either, the two that are clear.
	asBits, asBytes string
}

var timeUnits = map[string]struct {
	factor float64
	power  int
}{
	"ns": {1, -9}, "nsec": {1, -9}, "nanosecond": {1, -9}, "nanoseconds": {1, -9},
	"us": {1, -6}, "µs": {1, -6}, "μs": {1, -6}, "usec": {1, -6}, "microsecond": {1, -6}, "microseconds": {1, -6},
	"ms": {1, -3}, "msec": {1, -3}, "millisecond": {1, -3}, "milliseconds": {1, -3},
	"s": {1, 0}, "sec": {1, 0}, "secs": {1, 0}, "second": {1, 0}, "seconds": {1, 0},
	"m": {60, 0}, "min": {60, 0}, "mins": {60, 0}, "minute": {60, 0}, "minutes": {60, 0},
	"h": {3600, 0}, "hr": {3600, 0}, "hour": {3600, 0}, "hours": {3600, 0},
	"d": {86400, 0}, "day": {86400, 0}, "days": {86400, 0},
}

// dataUnitPattern captures a prefix, its binary mark, what is counted and "per second".
var dataUnitPattern = regexp.MustCompile(`(?i)^(?:([kmgtp])(i)?)??(bits?|bytes?|b|packets?|pkts?|p)(ps|/s|/sec)?$`)

func parseUnit(spelling string) (unit, bool) {
	if t, ok := timeUnits[strings.ToLower(spelling)]; ok && spelling != "M" {
		return unit{dimension: Seconds, factor: t.factor, power: t.power}, true
	}
	match := dataUnitPattern.FindStringSubmatch(spelling)
	if match == nil {
		return unit{}, false
	}
	prefix, binary, counted, per := match[1], match[2], match[3], match[4]

	u := unit{dimension: Bits, factor: 1}
	rank := 0
	if prefix != "" {
		rank = 1 + strings.Index("kmgtp", strings.ToLower(prefix))
	}
	if binary != "" {
		u.factor = float64(int64(1) << (10 * rank))
	} else {
		u.power = 3 * rank
	}
	switch lower := strings.ToLower(counted); {
	case lower[0] == 'p' && per != "":
		u.dimension = PacketsPerSecond
		return u, true
	case lower[0] == 'p':
		u.dimension = Packets
		return u, true
	case counted == "B" || strings.HasPrefix(lower, "byte"):
		u.factor *= 8
	}
	if per != "" {
		u.dimension = BitsPerSecond
	}

	// The case of a lone b says bits or bytes only if the writer minded case.
	// "mb" and "MBPS" show that they did not; "mbps" is bits by custom.
	allLower := counted == "b" && prefix != "" && prefix == strings.ToLower(prefix) && prefix+binary != "k" && per != "ps"
	if allLower || counted == "B" && per == "PS" {
		proper := strings.ToUpper(prefix) + strings.ToLower(binary)
		u.asBits, u.asBytes = proper+"b"+strings.ToLower(per), proper+"B"+strings.ToLower(per)
	}
	return u, true
}
