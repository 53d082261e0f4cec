package plan

import (
	"cmp"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/judge"
	"github.com/qnet/qnet/engine/internal/solve"
	"github.com/qnet/qnet/engine/result"
)

// judge gives a state its checks, and says how much doubt they leave. The normal state
// gets those of every objective, since a failure takes them over for what it leaves as it was.
func (p *meshPlan) judge(s *state) {
	s.checks, s.doubts = make([][]result.Check, len(p.Objectives)), nil
	down := downIn(s.Routing.Failure)
	if s.subjects == nil {
		s.bunched = p.behind(s.Routing, func(port int) bool { return !s.estimated.Ports[port].Whole.Quiet })
	}
	for i, o := range p.Objectives {
		switch {
		case s.rank >= 0 && !p.Holds(o, s.Routing):
		case s.rank >= 0 && !p.touches(s, o):
			s.checks[i] = p.normal.checks[i]
		case o.Ports == nil:
			s.checks[i] = p.judgeDemand(s, i, down)
		default:
			s.checks[i] = p.judgeLink(s, i, down)
		}
	}
	if s.rank >= 0 {
		s.summary = p.summarize(s, down)
	}
}

// touches reports whether a failure changes anything that an objective judges.
func (p *meshPlan) touches(s *state, o *compiler.MeshObjective) bool {
	changed := func(port int) bool {
		return s.Ports[port] != p.normal.Ports[port] || s.Routing.PortsDown[port] || s.disturbed.has(port)
	}
	if o.Ports != nil {
		return slices.ContainsFunc(o.Ports, changed)
	}
	return s.Demands[o.Demand] != p.normal.Demands[o.Demand] || s.disturbed.hasAny(s.Routing.Legs[o.Demand]) ||
		judge.LooksAtQueues(o.Objective) && slices.ContainsFunc(s.Routing.Legs[o.Demand], func(leg compiler.Leg) bool { return changed(leg.Port) })
}

func (p *meshPlan) judgeDemand(s *state, objective int, down []string) []result.Check {
	o := p.Objectives[objective]
	if s.Demands[o.Demand] == nil {
		return nil
	}
	var queues []*solve.Assessment
	if judge.LooksAtQueues(o.Objective) {
		for _, leg := range s.Routing.Legs[o.Demand] {
			queues = append(queues, s.Ports[leg.Port].Whole)
		}
	}
	checks := p.checksOf(s, o, s.Demands[o.Demand], queues, &result.Case{Down: down})
	s.addDoubts(objective, checks, s.Demands[o.Demand], s.bunched.hasAny(s.Routing.Legs[o.Demand]))
	return checks
}

// judgeLink returns for each limit the check of the direction that fares worse.
func (p *meshPlan) judgeLink(s *state, objective int, down []string) (worst []result.Check) {
	o := p.Objectives[objective]
	for _, i := range o.Ports {
		if s.Routing.PortsDown[i] {
			continue
		}
		port, target := s.Ports[i], s.Ports[i].Of(o.Class)
		if target == nil {
			target = p.Idle(i)
		}
		where := &result.Case{Down: down, From: p.Routers[p.Ports[i].From].Name, To: p.Routers[p.Ports[i].To].Name}
		checks := p.checksOf(s, o, target, []*solve.Assessment{cmp.Or(port.Classes[o.Class], port.Whole)}, where)
		s.addDoubts(objective, checks, target, s.bunched.has(i))
		for j := range worst {
			checks[j] = worseOf(worst[j], checks[j])
		}
		worst = checks
	}
	return worst
}

func (p *meshPlan) checksOf(s *state, o *compiler.MeshObjective, target *solve.Assessment, queues []*solve.Assessment, where *result.Case) []result.Check {
	subject := judge.Subject{Assessment: target}
	if known := s.subjects[target]; known != nil {
		subject = *known
	} else if p.normal != nil && p.normal.subjects[target] != nil {
		subject = *p.normal.subjects[target]
	}
	checks := judge.Checks(o.Objective, subject, queues, p.settings)
	for i := range checks {
		c := &checks[i]
		c.Case = where
		if !s.Converged && c.Verdict == result.Pass {
			c.Verdict, c.Reason, c.Evidence = result.Undecided, "the losses of links that feed each other did not settle; more rate on the overloaded links would decide it", result.ByEstimate
		}
	}
	return checks
}

// tie is the relative difference within which two figures count as equal.
const tie = 1e-9

// worseOf returns the check that is nearer to failing, and of equal ones the first. A pass is only as sure as the less sure of them.
func worseOf(first, second result.Check) result.Check {
	worse := first
	if second.Severity() > first.Severity()*(1+tie) {
		worse = second
	}
	if worse.Verdict == result.Pass {
		for _, evidence := range []result.Evidence{result.BySimulation, result.ByEstimate} {
			if first.Evidence == evidence || second.Evidence == evidence {
				worse.Evidence = evidence
			}
		}
	}
	return worse
}

// summarize says what harm a failure does.
func (p *meshPlan) summarize(s *state, down []string) result.Failure {
	f := result.Failure{Down: down, RiskGroups: s.Routing.Failure.RiskGroups, Verdict: result.Pass, Simulated: s.simulated}
	for _, checks := range s.checks {
		verdict := verdictOf(checks)
		if verdict != result.Pass {
			f.Verdict, f.Unmet = judge.Worse(f.Verdict, verdict), f.Unmet+1
		}
	}
	for _, d := range s.Routing.Moved {
		if len(s.Routing.Legs[d]) > 0 {
			f.Moved++
		} else if s.Demands[d] != nil {
			f.CutOff++
		}
	}
	for d, a := range s.Demands {
		if a != nil && (!a.Quiet || a.CutOff) {
			f.LostBPS += a.Metrics[result.LossRatio].Upper * p.Demands[d].OfferedRate()
		}
	}
	busiest, greatest := 0, 0.0
	for i, port := range s.Ports {
		if load := port.Whole.Metrics[result.Load].Upper; load > greatest*(1+tie) {
			busiest, greatest = i, load
		}
	}
	if greatest > 0 {
		leg := p.legOf(compiler.Leg{Port: busiest})
		f.Busiest = &result.Busiest{Link: leg.Link, From: leg.From, To: leg.To, Load: greatest}
	}
	return f
}

func verdictOf(checks []result.Check) result.Verdict {
	verdict := result.Pass
	for i := range checks {
		verdict = judge.Worse(verdict, checks[i].Verdict)
	}
	return verdict
}
