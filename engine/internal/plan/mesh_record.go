package plan

import (
	"cmp"
	"math"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/solve"
	"github.com/qnet/qnet/engine/result"
)

// A record keeps the worst of all the states that it is given, so that they need not be kept.
// Of equal figures it keeps that of the state with the lowest rank, in whatever order they come.
type record struct {
	plan    *meshPlan
	ports   []peaks
	classes []map[string]peaks // by port
	demands []peaks

	checks     [][]result.Check // by objective and limit
	checkRanks [][]int

	failures  []result.Failure // by rank
	unsettled []int            // the ranks of the states whose fixed point did not converge
}

// peaks holds each figure of one element at its worst.
type peaks map[result.Metric]*peak

type peak struct {
	result.Figure
	rank int
	legs []compiler.Leg // of a demand, in that state

	proved float64 // no state has more; infinite if some state has no proof
}

func newRecord(p *meshPlan) *record {
	return &record{
		plan: p, ports: make([]peaks, len(p.Ports)), classes: make([]map[string]peaks, len(p.Ports)), demands: make([]peaks, len(p.Demands)),
		checks: make([][]result.Check, len(p.Objectives)), checkRanks: make([][]int, len(p.Objectives)), failures: make([]result.Failure, len(p.Failures)),
	}
}

func (r *record) add(s *state) {
	normal := r.plan.normal
	for i, port := range s.Ports {
		if s != normal && (port == normal.Ports[i] || s.Routing.PortsDown[i]) {
			continue
		}
		r.ports[i] = r.ports[i].with(port.Whole, s.rank, nil)
		for name, class := range port.Classes {
			if r.classes[i] == nil {
				r.classes[i] = map[string]peaks{}
			}
			r.classes[i][name] = r.classes[i][name].with(class, s.rank, nil)
		}
	}
	for d, a := range s.Demands {
		if a != nil && (s == normal || a != normal.Demands[d]) {
			r.demands[d] = r.demands[d].with(a, s.rank, s.Routing.Legs[d])
		}
	}
	for i, checks := range s.checks {
		// What a failure leaves as it was has been counted, unless the objective holds only then.
		counted := s != normal && len(checks) > 0 && len(normal.checks[i]) > 0 && &checks[0] == &normal.checks[i][0] && r.plan.Holds(r.plan.Objectives[i], normal.Routing)
		if checks != nil && !counted && r.plan.Holds(r.plan.Objectives[i], s.Routing) {
			r.addChecks(i, checks, s.rank)
			r.plan.reportShortfalls(s, i)
		}
	}
	if s != normal {
		r.failures[s.rank] = s.summary
	}
	if !s.Converged {
		r.unsettled = append(r.unsettled, s.rank)
	}
}

func (r *record) addChecks(objective int, checks []result.Check, rank int) {
	if r.checks[objective] == nil {
		r.checks[objective], r.checkRanks[objective] = slices.Clone(checks), slices.Repeat([]int{rank}, len(checks))
		return
	}
	for i, next := range checks {
		kept, keptRank := r.checks[objective][i], r.checkRanks[objective][i]
		if rank < keptRank {
			kept, next, keptRank, r.checkRanks[objective][i] = next, kept, rank, keptRank
		} else {
			r.checkRanks[objective][i] = rank
		}
		worse := worseOf(kept, next)
		if worse.Case == kept.Case {
			r.checkRanks[objective][i] = keptRank
		}
		r.checks[objective][i] = worse
	}
}

// with returns the peaks with those of one more state.
func (p peaks) with(a *solve.Assessment, rank int, legs []compiler.Leg) peaks {
	if p == nil {
		p = peaks{}
	}
	raise := func(metric result.Metric, f result.Figure) {
		switch was := p[metric]; {
		case was == nil:
			p[metric] = &peak{Figure: f, rank: rank, legs: legs}
		case f.Upper > was.Upper*(1+tie), rank < was.rank && f.Upper*(1+tie) >= was.Upper:
			was.Figure, was.rank, was.legs = f, rank, legs
		}
		proved := f.Upper
		if a.Basis == result.Estimate {
			proved = *cmp.Or(f.Ceiling, new(math.Inf(1)))
		}
		p[metric].proved = max(p[metric].proved, proved)
	}
	if a.CutOff && rank >= 0 { // its delays are of traffic that arrives
		raise(result.LossRatio, a.Metrics[result.LossRatio])
		return p
	}
	for metric, f := range a.Metrics {
		if metric != result.NoWaitProbability && metric != result.MeanResponse {
			raise(metric, f)
		}
	}
	raise(result.P99Delay, a.Percentiles[solve.P99])
	return p
}
