package view

import (
	"cmp"
	"slices"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/spec"
)

// A Mesh is the routed part of a result, ranked and named.
type Mesh struct {
	*engine.Result
	*Names
	Ports   []Port   // those that are up, the worst first
	Demands []string // names of sources, the worst first

	demandsBetween map[ends][]string
	offeredBPS     float64 // by all demands
}

// A Port is one direction of a link.
type Port struct {
	Link string
	*engine.Direction
}

// Routed reports whether a result has a routed network.
func Routed(result *engine.Result) bool { return len(result.Links) > 0 }

// MeshOf ranks the links and demands of a result, which need have none.
func MeshOf(result *engine.Result) *Mesh {
	m := &Mesh{Result: result, Names: namesInResult(result), demandsBetween: map[ends][]string{}}
	for _, name := range natural.Keys(result.Links) {
		for _, d := range result.Links[name].Directions {
			if !result.Links[name].Down {
				m.Ports = append(m.Ports, Port{name, d})
			}
		}
	}
	for _, name := range natural.Keys(result.Sources) {
		if d := result.Sources[name].Demand; d != nil {
			m.demandsBetween[ends{d.From, d.To}] = append(m.demandsBetween[ends{d.From, d.To}], name)
			m.Demands, m.offeredBPS = append(m.Demands, name), m.offeredBPS+result.Sources[name].MeanBPS
		}
	}
	unmet := map[spec.Address]bool{}
	for _, o := range result.Objectives {
		unmet[o.Element] = unmet[o.Element] || o.Verdict != engine.Pass
	}
	sortDescending(m.Ports, func(p Port) []float64 {
		return []float64{noticedLoss(p.Figures), WorstOf(p.Figures, engine.Load).Upper, p.Metrics[engine.Load].Upper}
	})
	sortDescending(m.Demands, func(name string) []float64 {
		f, misses := m.DemandFigures(name), 0.0
		if unmet[spec.Address{Kind: spec.SourceKind, Name: name}] {
			misses = 1
		}
		return []float64{misses, noticedLoss(f), WorstOf(f, engine.P99Delay).Upper, result.Sources[name].MeanBPS}
	})
	return m
}

// sortDescending orders items by their weights, of which the first counts most. Rounding does not break a tie.
func sortDescending[T any](items []T, weigh func(T) []float64) {
	type weighed struct {
		item    T
		weights []float32
	}
	all := list.Map(items, func(item T) weighed {
		return weighed{item, list.Map(weigh(item), func(w float64) float32 { return float32(w) })}
	})
	slices.SortStableFunc(all, func(a, b weighed) int { return slices.Compare(b.weights, a.weights) })
	for i, w := range all {
		items[i] = w.item
	}
}

// failingCase returns the result that a reader should see first: the model's own,
// unless that meets its objectives and a scenario does not.
func failingCase(result *engine.Result) *engine.Result {
	unmet := UnmetFindings(result)
	if len(unmet) == 0 || unmet[0].Scenario == result.Scenario {
		return result
	}
	return cmp.Or(result.Scenarios[TopByWeight(unmet, 1, Finding.severity)[0].Scenario], result)
}

// WorstOf returns a figure at its worst, over the normal state and every failure.
func WorstOf(f engine.Figures, metric engine.Metric) engine.Worst {
	if worst, known := f.Worst[metric]; known {
		return worst
	}
	return engine.Worst{Figure: f.Metrics[metric]}
}

// noticedLoss returns the worst loss, or 0 if that is negligible.
func noticedLoss(f engine.Figures) float64 {
	if loss := WorstOf(f, engine.LossRatio).Greatest(); loss >= human.NoticedLoss {
		return loss
	}
	return 0
}

// LossText writes a loss for those who will not weigh it against a limit.
func LossText(f engine.Figure) string { return human.Loss.Interval(f) }

// LoadText writes a load to three digits.
func LoadText(load float64) string { return human.Percent.Rough(load) }

// delayText writes a delay to three digits, as one value if its interval is narrow.
func delayText(f engine.Figure) string {
	switch {
	case f.Upper > 0 && f.Upper < 1e-9:
		return "< 1 ns"
	case f.Lower >= 0.95*f.Upper:
		return human.Time.Rough(f.Upper)
	}
	return human.Time.Interval(f)
}

// DemandFigures returns those of a demand, which are empty if one of its ends is down.
func (m *Mesh) DemandFigures(name string) engine.Figures {
	return FiguresOf(m.Result, spec.Address{Kind: spec.SourceKind, Name: name})
}

// DemandName names a demand by its ends.
func (m *Mesh) DemandName(name string) string {
	d := m.Sources[name].Demand
	return toldApart(d.From+" → "+d.To, name, m.demandsBetween[ends{d.From, d.To}])
}

// Busiest returns the direction whose worst load is the greatest. There is none if no link ever has traffic.
func (m *Mesh) Busiest() (busiest Port, found bool) {
	for _, p := range TopByWeight(m.Ports, 1, func(p Port) float64 { return float64(float32(WorstOf(p.Figures, engine.Load).Upper)) }) {
		return p, WorstOf(p.Figures, engine.Load).Upper > 0
	}
	return Port{}, false
}

// Extent says in a sentence how large the network is, and what was tried.
func (m *Mesh) Extent() string {
	text := Counted(len(m.Nodes), "node") + ", " + Counted(len(m.Links), "link") + " and " + Counted(len(m.Demands), "demand")
	if len(m.Down) > 0 {
		text += ", with " + m.FailureName(engine.Failure{Down: m.Down}) + " down"
	}
	if len(m.Failures) == 0 {
		return text + ". No failures are tried."
	}
	return text + ". “Worst” is over the normal state and " + Counted(len(m.Failures), "failure") + "."
}

// allFigures returns those of every direction of a link, of its classes, and of every demand.
func (m *Mesh) allFigures() (all []engine.Figures) {
	for _, p := range m.Ports {
		all = append(all, p.Figures)
		for _, class := range ClassOrder(&p.Queue) {
			all = append(all, p.Classes[class].Figures)
		}
	}
	for _, name := range m.Demands {
		if f := m.Sources[name].Figures; f != nil {
			all = append(all, *f)
		}
	}
	return all
}

// reroutingPremise says what the figures of a routed network leave out.
const reroutingPremise = "Demands take the paths of least metric, and find new ones at once when something fails. What is lost while routers converge is not counted."

// estimated reports whether any loss or delay is an estimate.
func (m *Mesh) estimated() bool {
	return slices.ContainsFunc(m.allFigures(), func(f engine.Figures) bool { return BasisCell(f) == string(engine.Estimate) })
}
