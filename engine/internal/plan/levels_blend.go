package plan

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/judge"
	"github.com/qnet/qnet/engine/internal/load"
	"github.com/qnet/qnet/engine/internal/solve"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/list"
)

// A blender makes the findings of a part from those of its levels.
type blender struct {
	*varyingPart
	schedule load.Schedule
	levels   []level
	tails    []float64

	indexOf  map[*compiler.Source]int
	subjects subjects
	even     bool
}

func newBlender(part *varyingPart, schedule load.Schedule, levels []level, tails []float64) *blender {
	b := &blender{part, schedule, levels, tails, map[*compiler.Source]int{}, subjects{}, allEven(part.Sources)}
	for i, source := range part.Sources {
		b.indexOf[source] = i
	}
	return b
}

func (b *blender) findings() *findings {
	solved := &solve.Solved{
		Sources: map[*compiler.Source]*solve.Assessment{}, Queues: map[*compiler.Queue]*solve.Assessment{},
		Classes: map[*compiler.Class]*solve.Assessment{}, Paths: map[*compiler.Path]*solve.Assessment{},
	}
	crossed := map[*compiler.Source][]*compiler.Queue{}
	for i, node := range b.Nodes {
		queue, is := node.(*compiler.Queue)
		if !is {
			continue
		}
		offer := b.offers[queue]
		solved.Queues[queue] = b.blendQueue(queue, offer, func(l level) *solve.Assessment { return l.solved.Queues[l.Nodes[i].(*compiler.Queue)] })
		for _, class := range queue.ClassList() {
			solved.Classes[class] = b.blendQueue(queue, offer.OfPolicyClass(class.Name), func(l level) *solve.Assessment { return l.solved.Classes[class] })
		}
		for _, part := range offer.Parts() {
			crossed[part.Source] = append(crossed[part.Source], queue)
		}
	}
	for i, path := range b.Paths {
		queues := list.Map(path.Hops, func(hop compiler.Hop) *compiler.Queue { return hop.Queue })
		travellers := list.Filter(b.offers[queues[0]].Parts(), func(p load.Part) bool {
			return path.Carries(p.Source) && !slices.ContainsFunc(queues, func(q *compiler.Queue) bool { return !slices.Contains(crossed[p.Source], q) })
		})
		solved.Paths[path], _ = b.blend(queues, travellers, func(l level) *solve.Assessment { return l.solved.Paths[l.Paths[i]] })
	}
	for i, source := range b.Sources {
		if figuresAt := func(l level) *solve.Assessment { return l.solved.Sources[l.Sources[i]] }; figuresAt(b.levels[0]) != nil {
			solved.Sources[source], _ = b.blend(crossed[source], []load.Part{{Source: source, Share: 1}}, figuresAt)
		}
	}
	return &findings{solved, b.subjects, judgeAll(b.Network, solved, b.subjects)}
}

func (b *blender) blendQueue(queue *compiler.Queue, offer *load.Offer, figuresAt func(level) *solve.Assessment) *solve.Assessment {
	a, hour := b.blend([]*compiler.Queue{queue}, offer.Parts(), figuresAt)
	a.OfClass = offer != b.offers[queue]
	a.SetCourse(offer, hour)
	return a
}

// blend returns the figures of some traffic that crosses some queues, with the one among their busy hours that harms it most.
func (b *blender) blend(queues []*compiler.Queue, traffic []load.Part, figuresAt func(level) *solve.Assessment) (_ *solve.Assessment, worst load.Hour) {
	varying := list.Filter(queues, func(q *compiler.Queue) bool { return b.offers[q].Varies() })
	if len(varying) == 0 {
		a := figuresAt(b.levels[0])
		b.subjects[a] = b.levels[0].subjects[a]
		return a, worst
	}
	over := func(shares []float64) judge.Subject {
		phases, subjects := make([]solve.Phase, len(b.levels)), make([]*judge.Subject, len(b.levels))
		for k, share := range shares {
			phases[k] = solve.Phase{Assessment: figuresAt(b.levels[k]), Time: share}
			subjects[k] = b.levels[k].subjects[phases[k].Assessment]
			for _, part := range traffic {
				phases[k].Rate += part.Share * b.levels[k].Sources[b.indexOf[part.Source]].OfferedRate()
			}
		}
		blend := judge.Subject{Assessment: solve.Blend(phases, b.tails)}
		blend.Unseen, blend.UnseenLoss = unseenIn(phases, subjects)
		if b.even {
			countSteps(blend.Assessment, b.schedule.Steps)
		}
		blend.Coarse = b.schedule.Coarse
		return blend
	}
	whole := over(b.schedule.Shares(nil))
	if whole.Metrics[result.LossRatio].Observed != nil {
		const eighths = 8
		addBlendedSpreads(whole.Assessment, list.Map(b.schedule.Parts(eighths), over))
	}
	slices.SortStableFunc(varying, func(x, y *compiler.Queue) int { // of equal harms, that of the busiest queue
		return cmp.Compare(b.offers[y].Course().Peak, b.offers[x].Course().Peak)
	})
	for _, queue := range varying {
		hour := b.offers[queue].Course().Hour
		if busy := over(b.schedule.Shares(hour.Steps)); whole.InBusyHour == nil || solve.CompareHarm(busy.Assessment, whole.InBusyHour.Assessment) > 0 {
			whole.InBusyHour, worst = &busy, hour
		}
	}
	whole.SetBusyHour(whole.InBusyHour.Assessment, worst)
	b.subjects[whole.Assessment] = &whole
	return whole.Assessment, worst
}

// countSteps has the runs of even traffic stand for all the steps of their levels, as a replay of each would show the same.
func countSteps(a *solve.Assessment, steps int) {
	for _, f := range slices.Concat(slices.Collect(maps.Values(a.Metrics)), slices.Collect(maps.Values(a.Percentiles))) {
		if seen := f.Observed; seen != nil && seen.Run == result.Replay {
			seen.Slots, seen.High = steps, min(seen.High, max(seen.Value, 3/float64(steps))) // the rule of three
		}
	}
}

// addBlendedSpreads says how far the observed figures vary over some parts of the time.
func addBlendedSpreads(whole *solve.Assessment, parts []judge.Subject) {
	add := func(of func(*solve.Assessment) result.Figure) {
		if seen := of(whole).Observed; seen != nil && len(parts) > 1 {
			values := list.Map(parts, func(part judge.Subject) float64 { return of(part.Assessment).Observed.Value })
			if greatest := slices.Max(values); !math.IsInf(greatest, 1) {
				seen.Spread = &result.Spread{Least: slices.Min(values), Greatest: greatest}
			}
		}
	}
	for _, metric := range []result.Metric{result.LossRatio, result.PacketLossRatio, result.MeanDelay, result.Load, result.Utilization} {
		add(func(a *solve.Assessment) result.Figure { return a.Metrics[metric] })
	}
	for tail := range whole.Percentiles {
		add(func(a *solve.Assessment) result.Figure { return a.Percentiles[tail] })
	}
}

// unseenIn returns what the runs of some phases can have missed. No phase hides more loss than its ceiling.
func unseenIn(phases []solve.Phase, subjects []*judge.Subject) (unseen, unseenLoss float64) {
	volume := 0.0
	for k, p := range phases {
		weight, loss := p.Time*p.Rate, subjects[k].UnseenLoss
		if f := p.Metrics[result.LossRatio]; p.Basis != result.Estimate {
			loss = min(loss, f.Upper)
		} else if f.Ceiling != nil {
			loss = min(loss, *f.Ceiling)
		}
		volume, unseen, unseenLoss = volume+weight, unseen+weight*subjects[k].Unseen, unseenLoss+weight*loss
	}
	if volume == 0 {
		return 0, 0
	}
	return unseen / volume, unseenLoss / volume
}
