package view

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/report/internal/human"
)

// ClassOrder returns the names of a queue's classes, first those with priority as they are served.
func ClassOrder(q *engine.Queue) []string {
	rank := func(name string) int { return *cmp.Or(q.Classes[name].Priority, new(math.MaxInt)) }
	names := natural.Keys(q.Classes)
	slices.SortStableFunc(names, func(a, b string) int { return cmp.Compare(rank(a), rank(b)) })
	return names
}

type classAt struct{ queue, class string }

// ClassListing lists at most some of the classes of some queues.
func ClassListing(result *engine.Result, queues []string, maxShown int) Listing {
	var all []classAt
	for _, queue := range queues {
		for _, class := range ClassOrder(result.Queues[queue]) {
			all = append(all, classAt{queue, class})
		}
	}
	classOf := func(at classAt) *engine.Class { return result.Queues[at.queue].Classes[at.class] }
	header := []string{"Queue", "Class", "Served by", "Policed to", "Buffer", "Load", "Loss", runLossHeading(result), "Mean delay", "p99 delay", "Basis"}
	return listed("Classes", header, all,
		selection[classAt]{
			maxShown, func(at classAt) float64 { return Congestion(classOf(at).Figures) },
			func(at classAt) string { return BlockOf(at.queue) + " " + at.class }, "those of each block with most loss or load",
		},
		func(at classAt) []string {
			c := classOf(at)
			served, policed := "weight "+human.Number(c.Weight), Blank
			if c.Priority != nil {
				served = fmt.Sprint("priority ", *c.Priority)
			}
			if c.Police != nil {
				policed = human.Rate.Value(c.Police.RateBPS)
			}
			return []string{
				at.queue, at.class, served, policed, classBufferText(c), Interval(c.Figures, engine.Load),
				Interval(c.Figures, engine.LossRatio), ObservedLoss(c.Figures),
				Interval(c.Figures, engine.MeanDelay), Interval(c.Figures, engine.P99Delay), BasisCell(c.Figures),
			}
		})
}

// TargetText names what an objective judges.
func TargetText(o *engine.Objective) string {
	if o.Class == "" {
		return o.Target
	}
	return "class " + o.Class + " at " + o.Target
}

// BurstText writes the depth of a queue's token bucket, or a blank.
func BurstText(q *engine.Queue) string {
	if q.BurstBits == 0 {
		return Blank
	}
	return cmp.Or(q.BurstWritten, human.Bits.Value(q.BurstBits))
}
