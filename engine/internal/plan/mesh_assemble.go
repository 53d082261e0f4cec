package plan

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/judge"
	"github.com/qnet/qnet/engine/internal/solve"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/digits"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/spec"
)

// assemble adds the links, nodes, demands, objectives and failures of a mesh to a result.
func (p *meshPlan) assemble(worst *record, sources *solve.Solver, to *result.Result) {
	to.Nodes, to.Links, to.Down = map[string]*result.Node{}, map[string]*result.Link{}, list.Map(p.Outage, spec.Address.String)
	for i, router := range p.Routers {
		to.Nodes[router.Name] = &result.Node{Description: router.Description, Position: router.Position, Down: p.Routing.RoutersDown[i]}
	}
	for i, port := range p.Ports {
		link := to.Links[port.Link.Name]
		if link == nil {
			link = &result.Link{Description: port.Link.Description, Metric: port.Link.Metric, RiskGroups: port.Link.RiskGroups, Down: p.Routing.PortsDown[i]}
			to.Links[port.Link.Name] = link
		}
		link.Directions = append(link.Directions, p.describeDirection(i, worst))
	}
	for d, demand := range p.Demands {
		described := sources.Describe(demand.Source)
		described.Demand = p.describeDemand(d, worst.demands[d])
		if a := p.normal.Demands[d]; a != nil {
			described.Figures = new(shown(a))
			described.Worst = p.describePeaks(worst.demands[d])
		}
		to.Sources[demand.Name] = described
	}
	to.IntactVerdict = result.Pass
	for i, o := range p.Objectives {
		if p.Holds(o, p.normal.Routing) {
			to.IntactVerdict = judge.Worse(to.IntactVerdict, verdictOf(p.normal.checks[i]))
		}
		if checks := worst.checks[i]; checks != nil {
			for j, rank := range worst.checkRanks[i] {
				checks[j].Case = &result.Case{Down: p.downAt(rank), From: checks[j].Case.From, To: checks[j].Case.To}
			}
			to.Objectives[o.Name] = describeObjective(o.Objective, checks)
			to.Objectives[o.Name].BestCase = o.BestCase
			to.Verdict = judge.Worse(to.Verdict, to.Objectives[o.Name].Verdict)
		}
	}
	to.Failures = slices.SortedStableFunc(slices.Values(worst.failures), byHarm)
	to.Diagnostics = slices.Concat(to.Diagnostics, p.normal.warnings, p.warnIfUnsettled(worst.unsettled), p.warnIfCutOffUnjudged(to.Failures)).Sorted()
}

func (p *meshPlan) describeDirection(i int, worst *record) *result.Direction {
	port, leg := p.normal.Ports[i], p.legOf(compiler.Leg{Port: i})
	described := describeQueue(port.Queue, []string{}, port.Whole)
	described.Description, described.Worst = "", p.describePeaks(worst.ports[i])
	described.Method = cmp.Or(described.Method, spec.HistogramMethod)
	addClasses(described, port.Queue, func(class *compiler.Class) *solve.Assessment { return cmp.Or(port.Classes[class.Name], p.Idle(i)) })
	for name, class := range described.Classes {
		class.Worst = p.describePeaks(worst.classes[i][name])
	}
	return &result.Direction{From: leg.From, To: leg.To, Queue: *described}
}

func (p *meshPlan) describePeaks(all peaks) map[result.Metric]result.Worst {
	described := make(map[result.Metric]result.Worst, len(all))
	for metric, at := range all {
		worst := result.Worst{Figure: at.Figure, Down: p.downAt(at.rank)}
		if worst.Ceiling != nil {
			worst.Ceiling = digits.Finite(at.proved)
		}
		described[metric] = worst
	}
	return described
}

func (p *meshPlan) downAt(rank int) []string {
	if rank < 0 {
		return []string{}
	}
	return downIn(p.Failures[rank])
}

func (p *meshPlan) describeDemand(d int, worst peaks) *result.Demand {
	const noticed = 1e-9 // a loss that is more harm than a longer path
	demand, legs := p.Demands[d], p.Routing.Legs[d]
	described := &result.Demand{From: p.Routers[demand.From].Name, To: p.Routers[demand.To].Name, Pinned: demand.Pinned, Route: list.Map(legs, p.legOf)}
	harm := worst[result.LossRatio]
	if harm == nil || harm.Upper < noticed {
		harm = worst[result.P99Delay]
	}
	if harm != nil && !slices.Equal(harm.legs, legs) {
		described.Detour = &result.Detour{Down: p.downAt(harm.rank), Route: list.Map(harm.legs, p.legOf)}
	}
	return described
}

func (p *meshPlan) legOf(leg compiler.Leg) result.Leg {
	port := p.Ports[leg.Port]
	return result.Leg{Link: port.Link.Name, From: p.Routers[port.From].Name, To: p.Routers[port.To].Name, Share: leg.Share}
}

// byHarm puts first the failures that miss objectives, then those that lose most, then those that load a link most.
func byHarm(a, b result.Failure) int {
	const noticed = 1.0 // bits lost in a second
	verdicts := []result.Verdict{result.Pass, result.Undecided, result.Fail}
	load := func(f result.Failure) float64 { return cmp.Or(f.Busiest, &result.Busiest{}).Load }
	return cmp.Or(
		cmp.Compare(slices.Index(verdicts, b.Verdict), slices.Index(verdicts, a.Verdict)),
		cmp.Compare(max(b.LostBPS, noticed), max(a.LostBPS, noticed)), cmp.Compare(b.Unmet, a.Unmet), cmp.Compare(load(b), load(a)), cmp.Compare(b.Moved, a.Moved),
	)
}

func (p *meshPlan) warnIfUnsettled(ranks []int) (diags spec.Diagnostics) {
	if len(ranks) == 0 {
		return nil
	}
	when := "Before any failure"
	if first := slices.Min(ranks); first >= 0 {
		when = "With " + list.InWords(p.downAt(first), 3) + " down"
	}
	if len(ranks) > 1 {
		when += fmt.Sprintf(", and in %d more states", len(ranks)-1)
	}
	diags.Warnf(p.Links[0].Range, "Losses did not settle",
		"%s, the losses of links that feed each other in a circle did not settle. The figures are those of the last round, and no objective passes on them. Give the overloaded links more rate.", when)
	return diags
}

// warnIfCutOffUnjudged tells of failures that pass though they cut demands off, since that overloads no link.
func (p *meshPlan) warnIfCutOffUnjudged(failures []result.Failure) (diags spec.Diagnostics) {
	unjudged := list.Filter(failures, func(f result.Failure) bool { return f.CutOff > 0 && f.Verdict == result.Pass })
	if len(unjudged) == 0 || len(p.Objectives) == 0 || slices.ContainsFunc(p.Objectives, func(o *compiler.MeshObjective) bool { return o.Ports == nil }) {
		return nil
	}
	others := ""
	if len(unjudged) > 1 {
		others = fmt.Sprintf(" So it is in %d more of the failures.", len(unjudged)-1)
	}
	diags.Warnf(p.Objectives[0].Range, "Demands are cut off, and no objective minds",
		"With %s down, no path is left for %d of the demands.%s Limits on links pass that, as it overloads none. Add an objective with max_loss on the demands.",
		list.InWords(unjudged[0].Down, 3), unjudged[0].CutOff, others)
	return diags
}
