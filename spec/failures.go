package spec

// Failures is a block that has a routed network judged with each of some elements down in turn.
type Failures struct {
	Declaration
	Of     FailureKind
	AtOnce int // up to so many are down together
}

// A FailureKind says what fails.
type FailureKind string

// The kinds of failure.
const (
	LinkFailures      FailureKind = "links"
	NodeFailures      FailureKind = "nodes"
	RiskGroupFailures FailureKind = "risk_groups"
)

// During says in which states of a routed network an objective holds.
type During string

// The values of during.
const (
	Always         During = "always"
	DuringNormal   During = "normal"
	DuringFailures During = "failures"
)

func decodeFailures(b *block, m *Model) {
	b.require("of", `"links"`)
	f := &Failures{Of: choice(b, "of", LinkFailures, NodeFailures, RiskGroupFailures), AtOnce: b.integer("at_once", 1, 1, 1000)}
	f.Declaration = b.declare()
	m.Failures = append(m.Failures, f)
}
