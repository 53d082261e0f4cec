package spec

import (
	"math"
	"slices"

	"github.com/zclconf/go-cty/cty"

	"github.com/qnet/qnet/internal/digits"
)

// A Law is the law of a time: between packets, or to send one.
type Law struct {
	Type  LawType
	Mean  float64 // seconds; 0 for a discrete law, or a phase-type one that is not rescaled
	Range Range

	Phases int // of an Erlang law

	CV       float64 // of a law given by its moments
	Skewness *float64

	Initial   []float64 // of a phase-type law
	Generator [][]float64

	Values, Probabilities []float64 // of a discrete law
}

// A LawType is a family of laws.
type LawType string

// The types of law.
const (
	ConstantLaw    LawType = "constant"
	ExponentialLaw LawType = "exponential"
	ErlangLaw      LawType = "erlang"
	PhaseTypeLaw   LawType = "phase_type"
	MomentsLaw     LawType = "moments"
	DiscreteLaw    LawType = "discrete"
)

func decodeLaw(b *block) *Law {
	b.require("type", `"exponential"`)
	l := &Law{Type: choice(b, "type", ConstantLaw, ExponentialLaw, ErlangLaw, PhaseTypeLaw, MomentsLaw, DiscreteLaw), Range: b.header()}
	switch l.Type {
	case "": // the type has been reported, and decides which attributes are wrong
		b.attributes = append(b.attributes, "mean", "phases", "cv", "skewness", "initial", "generator", "values", "probabilities", "weights")
		return l
	case DiscreteLaw:
		l.Values, l.Probabilities = decodeDiscrete(b, Seconds, `["5us", "120us"]`)
		return l
	case PhaseTypeLaw:
		decodePhaseType(b, l)
	case ErlangLaw:
		b.require("phases", "4")
		l.Phases = b.integer("phases", 1, 1, MostPhases)
	case MomentsLaw:
		decodeMoments(b, l)
	case ConstantLaw, ExponentialLaw:
	}
	if l.Type != PhaseTypeLaw {
		b.require("mean", `"1ms"`)
	}
	l.Mean = b.positive("mean", Seconds).Value
	return l
}

func decodeMoments(b *block, l *Law) {
	b.require("cv", "2")
	l.CV = b.number("cv", 1, 0, 1000)
	if !b.has("skewness") {
		return
	}
	l.Skewness = new(b.number("skewness", 0, -1e9, 1e9))
	switch least := l.CV - 1/l.CV; {
	case b.failed:
	case l.CV == 0:
		b.errorf(b.at("skewness"), "Impossible moments", "A time with a cv of 0 is constant, and has no skewness. Remove skewness.")
	case *l.Skewness <= least:
		b.errorf(b.at("skewness"), "Impossible moments",
			"A time is positive, so with a cv of %s its skewness is above cv - 1/cv = %s. Raise skewness, or remove it.", digits.Text(l.CV), digits.Plain(least, 6))
	}
}

func decodePhaseType(b *block, l *Law) {
	b.require("initial", "[1, 0]")
	b.require("generator", "[[-2, 2], [0, -2]]")
	l.Initial, l.Generator = b.numbers("initial"), b.matrix("generator")
	if b.failed || !b.sameOrder("initial", len(l.Initial), "generator", l.Generator) || !b.signsHold("generator", l.Generator) {
		return
	}
	b.normalize("initial", l.Initial, "They are the probabilities of starting in each phase.")
	var ending []int
	for i, row := range l.Generator {
		switch total := sum(row); {
		case total > rowTolerance*math.Abs(row[i]):
			b.errorf(b.at("generator"), "Row sums to more than 0",
				"Row %d of generator sums to %s. Its diagonal is minus the whole rate of leaving the phase, so make that %s or less.",
				i+1, digits.Plain(total, 6), digits.Plain(row[i]-total, 10))
			return
		case total < 1e-14*row[i]:
			ending = append(ending, i)
		}
	}
	if i := slices.Index(reachable(transposed(l.Generator), ending...), false); i >= 0 {
		b.errorf(b.at("generator"), "Law without an end",
			"From row %d of generator the time never ends. It ends at the rate by which a row's sum is under 0: lower the diagonal of a row that this one leads to.", i+1)
	}
}

// decodeDiscrete reads values above 0, each with its unit, and their probabilities.
func decodeDiscrete(b *block, dimension Dimension, example string) (values, probabilities []float64) {
	const maxValues = 2000 // the work of the solvers grows with their number
	b.require("values", example)
	list, ok := b.value("values", cty.List(cty.String))
	if ok && list.LengthInt() > maxValues {
		b.errorf(b.at("values"), "Too many values", "There are %d values. Group them into %d or fewer.", list.LengthInt(), maxValues)
	} else if ok {
		values = b.positiveEntries("values", list, dimension)
	}
	return values, decodeProbabilities(b, len(values))
}
