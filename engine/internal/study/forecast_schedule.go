package study

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/spec"
)

// A schedule finds the purchases of a forecast. It goes forward to the next miss, buys what is to
// blame there, and goes on with the network that this makes. The rates are those that the remedies
// of a plan would give at a later time, so that they last.
type schedule struct {
	*forecaster
	purchases []purchase
	unmended  map[scenarioObjective]result.Unmended
	eras      []era

	upgradeSearches map[stage]*upgradeSearch // each serves all the links that are to last until its time
}

// A sized upgrade is what some time calls for.
type sized struct {
	upgrade
	until float64
}

// A purchase is an upgrade with its time, and the grounds for it.
type purchase struct {
	sized
	years      float64
	scenarios  []string // those in which it is made: all that give the target the same rate
	cause      result.Binding
	objectives []string
}

// An era is the time from one round of purchases to the next.
type era struct {
	from float64
	line *timeline
}

// A stage is one scenario at one time.
type stage struct {
	scenario string
	years    float64
}

// After the first few, purchases are found for a part of the forecast at a time, of which there are so many.
const batches = 12

func (f *forecaster) schedule(ctx context.Context, unaided *timeline) (*schedule, error) {
	s := &schedule{forecaster: f, unmended: map[scenarioObjective]result.Unmended{}, eras: []era{{0, unaided}}, upgradeSearches: map[stage]*upgradeSearch{}}
	for from := 0.0; ; {
		now, closely := s.eras[len(s.eras)-1], len(s.eras) <= s.closely
		due, err := s.nextMiss(ctx, now.line, from, closely)
		if due == nil || err != nil {
			return s, err
		}
		missed := list.Filter(s.open(now.line), func(c firstMiss) bool { return due.misses(c.scenarioObjective) })
		first := dateTogether(missed, now.from)
		before := len(s.purchases)
		if err := s.buyFor(ctx, now.line, due, missed); err != nil {
			return nil, err
		}
		if len(s.purchases) > before {
			s.eras, from = append(s.eras, era{first, s.newTimeline(s.purchases)}), due.years
		}
	}
}

// dateTogether gives the first misses of one round the times of their purchases, and returns the first. A purchase
// lets more traffic through to the others, so only loads keep their own times, and only if no link overflows.
func dateTogether(missed []firstMiss, eraStart float64) (first float64) {
	first = eraStart // for what the last round's purchases have caused
	if missed[0].before != nil {
		first = max(first, missed[0].years)
	}
	overflows := slices.ContainsFunc(missed, firstMiss.overflows)
	for i := range missed {
		if overflows || !missed[i].interpolated {
			missed[i].years = first
		}
	}
	return first
}

func (c firstMiss) overflows() bool {
	check := c.check.Check
	return c.missed() && (check.Criterion == spec.MaxLoss || isLoad(check.Criterion) && check.Figure.Upper >= 1)
}

func (s *schedule) gaveUp(d scenarioObjective) bool {
	_, gaveUp := s.unmended[d]
	return gaveUp
}

// open returns the first misses of the objectives that a purchase may yet help.
func (s *schedule) open(line *timeline) []firstMiss {
	return list.Filter(line.firstMisses(), func(c firstMiss) bool { return !s.gaveUp(c.scenarioObjective) })
}

// nextMiss returns a moment soon after the next miss, or nil if there is none.
func (s *schedule) nextMiss(ctx context.Context, line *timeline, from float64, closely bool) (*moment, error) {
	step := s.horizon / batches
	if closely {
		step = s.stride()
	}
	for {
		err := line.advance(ctx, from, step, func() bool { return slices.ContainsFunc(s.open(line), firstMiss.missed) })
		open := s.open(line)
		if err != nil || len(open) == 0 {
			return nil, err
		}
		next, watched := open[0], open[:1]
		if !next.missed() {
			watched = open
		}
		if closely || !next.missed() {
			if improved, err := line.improve(ctx, watched); err != nil {
				return nil, err
			} else if improved {
				continue
			}
		}
		if !next.missed() {
			return nil, nil
		}
		years := next.after.years
		switch {
		case closely && next.interpolated:
			years = min(years, next.years+dateTolerance)
		case !closely && next.before != nil && years-next.before.years > step*0.6 && slices.ContainsFunc(open, firstMiss.overflows):
			// The purchases would all get one date, so half a step keeps them from being so early.
			if _, err := line.at(ctx, next.middle(), false); err != nil {
				return nil, err
			}
			continue
		}
		due, err := line.at(ctx, years, false)
		if err == nil && slices.ContainsFunc(open, func(c firstMiss) bool {
			return due.misses(c.scenarioObjective) && line.inDoubt(due, c.scenarioObjective)
		}) {
			due, err = line.at(ctx, years, true)
		}
		if err != nil || due.misses(next.scenarioObjective) {
			return due, err
		}
	}
}

// lastingUntil returns the time for which a purchase is sized: the end of the forecast, or
// if that is far off, a time from two to five years ahead that many purchases share.
func (s *schedule) lastingUntil(years float64) float64 {
	const shortest, longest = 2, 5
	until := s.horizon
	for until-years > longest {
		until -= longest - shortest
	}
	return until
}

// buyFor buys what some objectives call for at a moment that misses them, and gives up those that nothing helps.
func (s *schedule) buyFor(ctx context.Context, line *timeline, due *moment, missed []firstMiss) error {
	round := &round{schedule: s, line: line, due: due, first: len(s.purchases), plans: map[stage]*result.Result{}, remedies: map[remedyKey][]upgrade{}}
	// What is needed at this very time depends on all that has been bought.
	maps.DeleteFunc(s.upgradeSearches, func(at stage, _ *upgradeSearch) bool { return at.years == due.years })
	for _, c := range missed {
		helped, err := round.help(ctx, c)
		if err != nil {
			return afterYears(due.years, err)
		}
		if !helped {
			s.unmended[c.scenarioObjective] = result.Unmended{Objective: c.objective, Scenario: c.scenario, Years: c.years, Obstacle: due.obstacles[c.scenarioObjective]}
		}
	}
	return nil
}

// describe gives a forecast the purchases in order of date. Those for one target on one date become one.
func (s *schedule) describe(to *result.Forecast) {
	to.Purchases, to.Unmended = []result.DatedPurchase{}, []result.Unmended{}
	type owner struct{ target, scenario string }
	last := map[owner]int{}
	for _, p := range s.purchases {
		key := owner{p.String(), p.scenarios[0]}
		at, again := last[key]
		if !again || p.years > to.Purchases[at].Years+dateTolerance {
			if again {
				to.Purchases[at].Until = &p.years
			}
			at, last[key] = len(to.Purchases), len(to.Purchases)
			to.Purchases = append(to.Purchases, result.DatedPurchase{
				Years: p.years, Date: to.DateOf(p.years), Target: p.String(), Element: p.element(), Present: p.present,
				Scenario: p.cause.Scenario, Down: cmp.Or(p.cause.Check.Case, &result.Case{}).Down,
			})
		}
		dated := &to.Purchases[at]
		dated.SizedFor = p.until
		dated.Value, dated.Need, dated.Parallel, dated.Objectives = p.value, p.need, p.parallel, withNew(dated.Objectives, p.objectives...)
	}
	slices.SortStableFunc(to.Purchases, func(a, b result.DatedPurchase) int {
		return cmp.Or(cmp.Compare(a.Years, b.Years), natural.Compare(a.Target, b.Target))
	})
	for _, u := range s.unmended {
		u.Date = to.DateOf(u.Years)
		to.Unmended = append(to.Unmended, u)
	}
	slices.SortFunc(to.Unmended, func(a, b result.Unmended) int {
		return cmp.Or(cmp.Compare(a.Years, b.Years), natural.Compare(a.Objective, b.Objective), cmp.Compare(a.Scenario, b.Scenario))
	})
}

func withNew(names []string, more ...string) []string {
	for _, name := range more {
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}
