package compiler

import (
	"math"

	"github.com/qnet/qnet/compiler/internal/process"
	"github.com/qnet/qnet/internal/digits"
	"github.com/qnet/qnet/spec"
)

// matchMoments builds an acyclic phase-type law that has two or three given moments.
func matchMoments(declared *spec.Law, diags *spec.Diagnostics) (Law, bool) {
	mean, cv := declared.Mean, declared.CV
	order := 1 / (cv * cv) // no law with fewer phases varies so little
	switch skewness := declared.Skewness; {
	case cv == 0:
		return constant(mean), true
	case order > spec.MostPhases:
		diags.Errorf(declared.Range, "Too many phases", "A cv of %s needs %s phases, and a law may have %d. Raise cv to 0.045 or more, or use type = \"constant\".",
			digits.Text(cv), digits.Text(math.Ceil(order)), spec.MostPhases)
		return Law{}, false
	case math.Abs(order/math.Round(order)-1) < 1e-9 && (skewness == nil || math.Abs(*skewness/(2*cv)-1) < 1e-9):
		return lawOf(process.Erlang(int(math.Round(order)), mean)), true
	case skewness == nil:
		return lawOf(process.TwoMoments(cv)).scaled(mean), true
	}
	l, ok := process.ThreeMoments(cv, *declared.Skewness, spec.MostPhases)
	if !ok {
		diags.Errorf(declared.Range, "Too many phases", "A cv of %s with a skewness of %s needs more than %d phases. Raise skewness or cv, or remove skewness.",
			digits.Text(cv), digits.Text(*declared.Skewness), spec.MostPhases)
	}
	return lawOf(l).scaled(mean), ok
}
