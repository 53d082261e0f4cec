package view

import (
	"fmt"
	"slices"
	"time"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/report/internal/human"
)

// timeText writes a time of a trace: a date to the minute, or how long after the first row it is.
func timeText(written string) string {
	if date, err := time.Parse(time.RFC3339Nano, written); err == nil {
		if date.Second() != 0 {
			return date.Format("Mon 2006-01-02 15:04:05 MST")
		}
		return date.Format("Mon 2006-01-02 15:04 MST")
	}
	since, err := time.ParseDuration(written)
	if err != nil || since < time.Hour {
		return written
	}
	const day = 24 * time.Hour
	return fmt.Sprintf("day %d %02d:%02d", since/day+1, since%day/time.Hour, since%time.Hour/time.Minute)
}

// A varying is a queue, or a direction of a link, whose averages vary over time.
type varying struct {
	name string
	engine.Figures
	peak engine.Worst
	down string // what causes the peak
}

func varyingOf(result *engine.Result) (all []varying) {
	add := func(name string, f engine.Figures, m *Mesh) {
		if peak := WorstOf(f, engine.PeakLoad); peak.Time != "" {
			all = append(all, varying{name, f, peak, m.DownText(peak.Down)})
		}
	}
	m := MeshOf(result)
	for _, name := range natural.Keys(result.Queues) {
		add(name, result.Queues[name].Figures, m)
	}
	for _, p := range m.Ports {
		add(m.PortName(p.Link, p.From, p.To), p.Figures, m)
	}
	return all
}

// BusyHourListing lists the busy hour and the peak of the queues and links with the highest peaks.
func BusyHourListing(result *engine.Result, maxShown int) Listing {
	header := []string{"Busy hour of", "Starts", "Load", "Loss", "p99 delay", "Peak load", "Peak at", "When down"}
	busiest := selection[varying]{maxShown, func(v varying) float64 { return v.peak.Upper }, func(v varying) string { return v.name }, "those with the highest peaks"}
	return listed("Busy hours", header, varyingOf(result), busiest, func(v varying) []string {
		starts, hour, down := Blank, engine.Figures{}, Blank
		if v.BusyHour != nil { // a link may carry averages only under a failure
			starts, hour.Metrics = timeText(v.BusyHour.From), v.BusyHour.Metrics
		}
		if len(v.peak.Down) > 0 {
			down = v.down
		}
		return []string{
			v.name, starts, Interval(hour, engine.Load), hourLoss(hour), Interval(hour, engine.P99Delay),
			human.Percent.Rough(v.peak.Upper), timeText(v.peak.Time), down,
		}
	})
}

func hourLoss(hour engine.Figures) string {
	if loss := hour.Metrics[engine.LossRatio]; loss.Upper > 0 && loss.Greatest() < human.NoticedLoss {
		return LossText(loss)
	}
	return Interval(hour, engine.LossRatio)
}

// BusiestTime names the queue or the link with the highest peak and says when that is, or is "" if no averages vary over time.
func BusiestTime(result *engine.Result) string {
	top := TopByWeight(varyingOf(result), 1, func(v varying) float64 { return v.peak.Upper })
	if len(top) == 0 {
		return ""
	}
	v := top[0]
	text := fmt.Sprintf("%s peaks at a load of %s, at %s", v.name, human.Percent.Rough(v.peak.Upper), timeText(v.peak.Time))
	switch {
	case len(v.peak.Down) > 0:
		text += ", with " + v.down + " down"
	case v.BusyHour != nil:
		hour := engine.Figures{Metrics: v.BusyHour.Metrics}
		text += fmt.Sprintf(". Its busy hour starts at %s, with a load of %s; the loss then is %s",
			timeText(v.BusyHour.From), human.Percent.Rough(hour.Metrics[engine.Load].Upper), hourLoss(hour))
	}
	return text + "."
}

// IsBestCase reports whether some objective limits the loss or the delay of traffic that is known only by its averages.
func IsBestCase(result *engine.Result) bool {
	return slices.ContainsFunc(FindingsOf(result), func(f Finding) bool { return f.BestCase })
}

// BestCaseCaveat says which objectives judge a best case and how to do better, or is "" if none does.
func BestCaseCaveat(result *engine.Result) string {
	var names []string
	for _, f := range FindingsOf(result) {
		if name := "objective." + BlockOf(f.Name); f.BestCase && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	if names == nil {
		return ""
	}
	return "Averages hide the bursts that fill buffers, so real loss and delay are higher than shown for " + list.InWords(names, 2) +
		". To allow for that, give each source of averages a bursts block."
}

// BreakingLoads sets beside each limit on load the load at which loss or delay would miss theirs, where that is known.
func BreakingLoads(result *engine.Result) (sentences []string) {
	for _, c := range checksOf(result) {
		if c.Check.BreaksAt != nil {
			sentences = append(sentences, fmt.Sprintf("%s would miss its limits on loss or delay from a %s of about %s. objective.%s allows %s, and it is %s now.",
				c.TargetName(), CheckLabel(c.Check), human.Percent.Rough(*c.Check.BreaksAt), PlainName(c.Name)+InScenario(c.Scenario), human.Percent.Value(c.Check.Limit), human.Percent.Rough(c.Check.Figure.Upper)))
		}
	}
	return sentences
}
