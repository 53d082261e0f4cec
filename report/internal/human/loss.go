package human

import (
	"math"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/digits"
)

// NoticedLoss is the least loss that is not called negligible, unless a limit asks about less.
const NoticedLoss = 1e-9

// Loss writes a share that is lost, or any other chance, as a percentage or, if it is rare,
// as in "1 in 10 million". Under [NoticedLoss] it is "negligible".
var Loss = Style{percent: true, noticed: NoticedLoss}

const negligible = "negligible"

// IsLoss reports whether the style is [Loss], or that of a check on loss.
func (s Style) IsLoss() bool { return s.noticed > 0 }

// lossInterval keeps to two digits, which is all that anyone acts on.
func (s Style) lossInterval(f engine.Figure) string {
	switch {
	case f.Upper == 0:
		return "none"
	case f.Upper < s.noticed:
		return negligible
	case f.Lower >= alike*f.Upper:
		return s.Rough(f.Upper)
	case f.Lower < digits.LeastPercentage || f.Lower < f.Upper/1000:
		return "≤ " + s.AtMost(f.Upper)
	}
	return s.span(f, 2)
}

// roughLoss has two digits, but does not round a loss of nearly all up to all.
func (s Style) roughLoss(share float64) string {
	switch {
	case 0 < share && share < s.noticed:
		return negligible
	case 0.99 < share && share < 1-1e-9:
		return s.digits(share, 3, math.Floor)
	}
	return s.digits(share, 2, math.Round)
}
