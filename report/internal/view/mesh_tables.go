package view

import (
	"slices"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report/internal/human"
)

// ifFailures blanks a cell that would only repeat that of the normal state.
func (m *Mesh) ifFailures(cell string) string {
	if len(m.Failures) == 0 {
		return Blank
	}
	return cell
}

// worstHeading heads a column that holds a figure at its worst.
func (m *Mesh) worstHeading(figure string) string {
	if len(m.Failures) == 0 {
		return strings.Replace(figure, "loss", "Loss", 1)
	}
	return "Worst " + strings.TrimSuffix(figure, " delay")
}

// LinkListing lists the directions of links, the worst first.
func (m *Mesh) LinkListing(maxShown int) Listing {
	t := Table{{"Link", "Rate", "Load", "Worst load", m.worstHeading("loss"), m.worstHeading("p99 delay"), "When down"}}
	for _, p := range m.Ports {
		load := WorstOf(p.Figures, engine.Load)
		t = append(t, []string{
			m.PortName(p.Link, p.From, p.To), MeanRate(p.RateBPS, p.RatePPS, p.Sizeless), LoadText(p.Metrics[engine.Load].Upper), m.ifFailures(LoadText(load.Upper)),
			LossText(WorstOf(p.Figures, engine.LossRatio).Figure), delayText(WorstOf(p.Figures, engine.P99Delay).Figure), m.DownText(load.Down),
		})
	}
	return ranked("Links", "direction", t, maxShown, "When down")
}

// ClassListing lists the classes of links, each where it fares worst first.
func (m *Mesh) ClassListing(maxShown int) Listing {
	type classAt struct {
		Port
		class string
		place int // among those of its class
	}
	var all []classAt
	for _, p := range m.Ports {
		for _, class := range ClassOrder(&p.Queue) {
			if WorstOf(p.Classes[class].Figures, engine.Load).Upper > 0 {
				all = append(all, classAt{Port: p, class: class})
			}
		}
	}
	sortDescending(all, func(c classAt) []float64 {
		f := c.Classes[c.class].Figures
		return []float64{noticedLoss(f), WorstOf(f, engine.Load).Upper}
	})
	taken := map[string]int{}
	for i, c := range all {
		all[i].place = taken[c.class]
		taken[c.class]++
	}
	slices.SortStableFunc(all, func(a, b classAt) int { return a.place - b.place })
	t := Table{{"Link", "Class", "Load", "Worst load", m.worstHeading("loss"), m.worstHeading("p99 delay"), "When down"}}
	for _, c := range all {
		f := c.Classes[c.class].Figures
		t = append(t, []string{
			m.PortName(c.Link, c.From, c.To), c.class, LoadText(f.Metrics[engine.Load].Upper), m.ifFailures(LoadText(WorstOf(f, engine.Load).Upper)),
			LossText(WorstOf(f, engine.LossRatio).Figure), delayText(WorstOf(f, engine.P99Delay).Figure), m.DownText(worstLossOr(f, engine.Load).Down),
		})
	}
	return ranked("Classes of links", "row", t, maxShown, "When down")
}

// worstLossOr returns the worst loss if it is noticed, and else another figure at its worst.
func worstLossOr(f engine.Figures, otherwise engine.Metric) engine.Worst {
	if noticedLoss(f) > 0 {
		return WorstOf(f, engine.LossRatio)
	}
	return WorstOf(f, otherwise)
}

// DemandListing lists the demands, first those that miss an objective and then those that lose or wait most.
func (m *Mesh) DemandListing(maxShown int) Listing {
	t := Table{{"Demand", "Rate", "Loss", "p99 delay", "Worst loss", "Worst p99", "When down"}}
	for _, name := range m.Demands {
		s, f := m.Sources[name], m.DemandFigures(name)
		row := []string{
			m.DemandName(name), MeanRate(s.MeanBPS, s.MeanPPS, s.Sizeless), LossText(f.Metrics[engine.LossRatio]), delayText(f.Metrics[engine.P99Delay]),
			m.ifFailures(LossText(WorstOf(f, engine.LossRatio).Figure)), m.ifFailures(delayText(WorstOf(f, engine.P99Delay).Figure)), m.DownText(worstLossOr(f, engine.P99Delay).Down),
		}
		switch detour := s.Demand.Detour; {
		case s.Figures == nil:
			copy(row[2:], []string{"an end is down", Blank, Blank, Blank})
		case len(s.Demand.Route) == 0:
			copy(row[2:], []string{"cut off", Blank, Blank, Blank})
		case detour != nil && len(detour.Route) == 0:
			copy(row[4:], []string{"cut off", Blank})
		}
		t = append(t, row)
	}
	return ranked("Demands", "demand", t, maxShown, "When down")
}

// FailureListing lists the failures, the most harmful first.
func (m *Mesh) FailureListing(maxShown int) Listing {
	count := func(n int) string {
		if n == 0 {
			return Blank
		}
		return human.Count(n)
	}
	t := Table{{"Failure", "Cut off", "Rerouted", "Lost", "Busiest link", "Load", "Unmet", "Verdict"}}
	for _, f := range m.Failures {
		busiest, load, verdict := Blank, Blank, Blank
		if b := f.Busiest; b != nil {
			busiest, load = m.PortName(b.Link, b.From, b.To), LoadText(b.Load)
		}
		if len(m.Objectives) > 0 {
			verdict = string(f.Verdict)
		}
		t = append(t, []string{m.FailureName(f), count(f.CutOff), count(f.Moved), m.LostText(f), busiest, load, count(f.Unmet), verdict})
	}
	return ranked("Failures", "failure", t, maxShown, "Busiest link")
}

// LostText writes how much traffic is lost during a failure, or a blank if that is negligible.
func (m *Mesh) LostText(f engine.Failure) string {
	if m.offeredBPS == 0 || f.LostBPS < human.NoticedLoss*m.offeredBPS {
		return Blank
	}
	return human.Rate.AtMost(f.LostBPS)
}

// scenarioCells says of a scenario what it has down, and which link is its busiest and how busy.
func scenarioCells(scenario *engine.Result) []string {
	m := MeshOf(scenario)
	cells := []string{m.FailureName(engine.Failure{Down: scenario.Down}), Blank, Blank}
	if p, found := m.Busiest(); found {
		cells[1], cells[2] = m.PortName(p.Link, p.From, p.To), LoadText(WorstOf(p.Figures, engine.Load).Upper)
	}
	return cells
}
