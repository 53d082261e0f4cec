package study

import (
	"cmp"
	"maps"
	"sync/atomic"

	"github.com/qnet/qnet/engine/internal/plan"
	"github.com/qnet/qnet/engine/result"
)

// shortfalls sums up the checks that plans of a routed network left unmet.
type shortfalls struct {
	blames    blames
	obstacles map[string]*result.Obstacle // by objective, what no rate can mend
	blocked   []result.Binding            // the checks that meet them
}

func newShortfalls() *shortfalls {
	return &shortfalls{blames: blames{}, obstacles: map[string]*result.Obstacle{}}
}

func (s *shortfalls) add(scenario string, short plan.Shortfall) {
	switch {
	case short.Cause == "":
		s.blames.add(short)
	case s.obstacles[short.Objective] == nil:
		s.obstacles[short.Objective] = &result.Obstacle{Cause: short.Cause, Down: short.Check.Case.Down}
		s.blocked = append(s.blocked, result.Binding{Objective: short.Objective, Scenario: scenario, Check: short.Check})
	}
}

// blames holds what one plan has against each link, by its name.
type blames map[string]*blame

// A blame is the most that any state asks of a link.
type blame struct {
	plan.SlowLink
	down       []string
	objectives map[string]bool
}

func objectivesOf(all blames) map[string]bool {
	objectives := map[string]bool{}
	for _, b := range all {
		maps.Copy(objectives, b.objectives)
	}
	return objectives
}

func (all blames) add(short plan.Shortfall) {
	for _, link := range short.Links {
		b := all[link.Name]
		if b == nil {
			b = &blame{link, short.Check.Case.Down, map[string]bool{}}
			all[link.Name] = b
		}
		if cmp.Or(cmp.Compare(link.Least, b.Least), cmp.Compare(link.Offered, b.Offered)) > 0 {
			b.down = short.Check.Case.Down
		}
		b.Least, b.Offered, b.Alone = max(b.Least, link.Least), max(b.Offered, link.Offered), b.Alone || link.Alone
		b.objectives[short.Objective] = true
	}
}

// A lastPlan keeps the shortfalls of a bench's latest plan, so that its remedies need not plan it again.
type lastPlan struct {
	byResult atomic.Pointer[map[*result.Result]*shortfalls]
}

// keep takes those of each scenario, by its name.
func (l *lastPlan) keep(planned *result.Result, byScenario map[string]*shortfalls) {
	byResult := map[*result.Result]*shortfalls{}
	for _, own := range resultsOf(planned) {
		if len(own.Links) > 0 && own.Verdict != result.Pass {
			byResult[own] = byScenario[own.Scenario]
		}
	}
	l.byResult.Store(&byResult)
}

// shortfallsOf returns nil for a result that is not of that plan.
func (l *lastPlan) shortfallsOf(planned *result.Result) *shortfalls {
	if byResult := l.byResult.Load(); byResult != nil {
		return (*byResult)[planned]
	}
	return nil
}
