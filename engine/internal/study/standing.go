package study

import (
	"cmp"
	"maps"
	"slices"

	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/digits"
	"github.com/qnet/qnet/spec"
)

// A ranking is a standing with what orders it among those of the same verdict.
type ranking struct {
	result.Standing

	// pressure is how many times its limit the binding check's figure is, times
	// the queue's part in it over the greatest part.
	pressure float64
}

// standings ranks the queues of a result by verdict, then by pressure, loss and load.
func standings(planned *result.Result) []result.Standing {
	results, byName := resultsOf(planned), map[string]ranking{}
	for name := range planned.Queues {
		byName[name] = ranking{Standing: result.Standing{Queue: name}}
	}
	for _, b := range slices.DeleteFunc(checksOf(planned, ""), isRouted) {
		judged := results[b.Scenario]
		hops, class, greatest := queuesUnder(judged, b.Objective), classUnder(judged, b.Objective), 0.0
		for _, name := range hops {
			greatest = max(greatest, contribution(judged.Queues[name], class, b.Check.Criterion))
		}
		for _, name := range hops {
			weight := 1.0
			if part := contribution(judged.Queues[name], class, b.Check.Criterion); part < greatest {
				weight = part / greatest
			}
			now := ranking{Standing: result.Standing{Queue: name, Verdict: result.Pass, Binding: &b}}
			if weight > 0 {
				now.pressure = weight * (1 - b.Check.Margin())
			}
			if weight >= 0.5 {
				now.Verdict = b.Check.Verdict
			}
			if before, exists := byName[name]; exists && compareStandings(now, before) < 0 {
				byName[name] = now
			}
		}
	}
	alike := map[likeness]int{}
	for _, queue := range planned.Queues {
		alike[likenessOf(queue)]++
	}
	for name, s := range byName {
		s.Alike = alike[likenessOf(planned.Queues[name])] - 1
		byName[name] = s
	}
	ranked := slices.SortedFunc(maps.Values(byName), func(a, b ranking) int {
		higher := func(metric result.Metric) int {
			return cmp.Compare(rough(planned.Queues[b.Queue].Metrics[metric].Lower), rough(planned.Queues[a.Queue].Metrics[metric].Lower))
		}
		return cmp.Or(compareStandings(a, b), higher(result.LossRatio), higher(result.Load), cmp.Compare(a.Queue, b.Queue))
	})
	all := make([]result.Standing, len(ranked))
	for i, r := range ranked {
		all[i] = r.Standing
	}
	return all
}

type likeness [5]float64

func likenessOf(q *result.Queue) likeness {
	return likeness{q.RateBPS, bufferOf(q), q.Metrics[result.Load].Upper, q.Metrics[result.LossRatio].Upper, q.Metrics[result.MeanDelay].Upper}
}

// compareStandings puts the worse standing first.
func compareStandings(s, other ranking) int {
	order := []result.Verdict{result.Fail, result.Undecided, result.Pass, ""}
	return cmp.Or(
		cmp.Compare(slices.Index(order, s.Verdict), slices.Index(order, other.Verdict)),
		cmp.Compare(rough(other.pressure), rough(s.pressure)))
}

// rough keeps the last digits of a figure from deciding an order.
func rough(value float64) float64 { return digits.Round(value, 6) }

// queuesUnder returns the names of the queues that an objective covers.
func queuesUnder(r *result.Result, objective string) []string {
	switch element := r.Objectives[objective].Element; element.Kind {
	case spec.PathKind:
		return r.Paths[element.Name].Through
	case spec.SourceKind:
		return r.Objectives[objective].Queues
	case spec.LinkKind:
		return nil
	default:
		return []string{element.Name}
	}
}

// contribution returns what a queue adds, for a class or for all, to the figure that a criterion limits, but for its fixed latency.
func contribution(q *result.Queue, class string, criterion spec.Criterion) float64 {
	figure := figuresFor(q, class).Metrics[criterionMetrics[criterion]].Greatest()
	if criterion == spec.MaxDelay || criterion == spec.MaxMeanDelay {
		return max(0, figure-q.LatencySeconds)
	}
	return figure
}
