package human

import (
	"math"

	"github.com/qnet/qnet/engine"
)

// Loss writes a share that is lost as a percentage or, if it is rare, as in "1 in 10 million".
var Loss = Style{percent: true, odds: true}

// A smaller share than this is written as odds.
const leastPercentage = 1e-5

// asOdds rounds the share, and not the count, as round does.
func asOdds(share float64, digits int, round func(float64) float64) string {
	count, word := 1/share, ""
	for _, next := range []string{" thousand", " million", " billion", " trillion"} {
		if count >= 999.5 {
			count, word = count/1000, next
		}
	}
	return "1 in " + number(count, digits, func(x float64) float64 { return -round(-x) }) + word
}

// lossInterval keeps to two digits, which is all that an estimate of a loss has earned.
func lossInterval(f engine.Figure) string {
	switch {
	case f.Upper == 0:
		return "none"
	case f.Lower >= 0.9*f.Upper:
		return Loss.digits(f.Upper, 2, math.Round)
	case f.Lower < leastPercentage || f.Lower < f.Upper/1000:
		return "≤ " + Loss.AtMost(f.Upper)
	}
	return Percent.Interval(f)
}
