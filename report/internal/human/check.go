package human

import (
	"math"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/digits"
)

// OfCheck returns the style of a check, in which no loss near its limit is negligible.
func OfCheck(c engine.Check) Style {
	const near, leastSolved = 10, 1e-18
	s := OfCriterion(c.Criterion)
	if s.IsLoss() {
		s.noticed = max(min(s.noticed, c.Limit/near), leastSolved)
	}
	return s
}

// Checked writes the figure of a check briefly, but with the digits that tell it from a limit which is near.
func Checked(c engine.Check) string {
	const near = 1.06 // two digits are never further off
	s, f := OfCheck(c), c.Figure
	if f.Upper == 0 || f.Lower < f.Upper/1000 || math.IsInf(f.Upper, 1) || f.Lower > near*c.Limit || near*f.Upper < c.Limit {
		text := s.Figure(f, basisOf(c))
		if f.Lower > c.Limit && strings.HasPrefix(text, "≤") { // it is the lower end that misses the limit
			return "≥ " + s.AtLeast(f.Lower)
		}
		return text
	}
	switch {
	case f.Lower >= 0.999*f.Upper:
		return s.digits(f.Upper, 3, math.Round)
	case s.IsLoss() && f.Lower < digits.LeastPercentage:
		return s.AtLeast(f.Lower) + " to " + s.AtMost(f.Upper)
	case f.Lower < alike*f.Upper:
		return s.span(f, 2)
	}
	return s.span(f, 3)
}

// basisOf tells from its evidence whether the figure of a check is more than an estimate.
func basisOf(c engine.Check) engine.Basis {
	if seen := c.Figure.Observed; c.Evidence == engine.ByProof && c.Figure.Ceiling == nil || seen != nil && seen.Run == engine.Replay && seen.Value == c.Figure.Upper {
		return engine.Bound
	}
	return engine.Estimate
}
