package capacity

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/report/internal/document"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
)

func (d *draft) addSources() {
	ranked := view.QueuedSources(d.shown)
	if len(ranked) == 0 {
		return
	}
	slices.SortStableFunc(ranked, func(a, b string) int { return cmp.Compare(d.shown.Sources[b].MeanBPS, d.shown.Sources[a].MeanBPS) })
	rows := view.Table{{"Source", "Type", "Mean rate", "Peak rate", "Scale", "Copies", "File", "Length"}}
	for _, name := range ranked {
		rows = append(rows, d.sourceRow(name))
	}
	d.Add(document.Section("Sources" + d.inShownCase()))
	d.addMerged("sources", rows)
	d.addSourceFigures()

	varying := list.Filter(ranked, func(name string) bool {
		profile := d.shown.Sources[name].Profile
		return profile != nil && len(profile.Histogram.X) > 1
	})
	shown := pictured(varying, func(name string) string { return d.shown.Sources[name].Digest })
	for _, name := range shown {
		s := d.shown.Sources[name]
		d.inAppendix(func() {
			d.addElement("Source", name+d.inShownCase(), s.Description)
			d.addCharts("source", name, fmt.Sprintf("Its mean rate is %s.", meanRateText(s)), sourceCharts(s))
		})
	}
}

func (d *draft) sourceRow(name string) []string {
	s := d.shown.Sources[name]
	peak, scale, copies, length := view.Blank, view.Blank, view.Blank, view.Blank
	// A distribution or a process of packets has no peak: the profile's is only where its tail was cut.
	if s.Profile != nil && s.Profile.PeakBPS != nil && s.MeanPPS == 0 && s.Type != "distribution" {
		peak = human.Rate.Rough(*s.Profile.PeakBPS)
	}
	if s.Scale != 1 {
		scale = human.Plain.Value(s.Scale)
	}
	if s.Copies != 1 {
		copies = human.Count(s.Copies)
	}
	if s.Slots > 0 {
		length = human.Time.Rough(d.lengthOf(s))
	}
	return []string{name, s.Type, meanRateText(s), peak, scale, copies, cmp.Or(d.fileName(s.File), view.Blank), length}
}

// sourcesWithFigures names the sources whose loss and delay are shown, the worst first.
func (d *draft) sourcesWithFigures() []string {
	if !view.ShowsSourceFigures(d.shown) {
		return nil
	}
	names := list.Filter(view.QueuedSources(d.shown), func(name string) bool { return d.shown.Sources[name].Figures != nil })
	slices.SortStableFunc(names, func(a, b string) int {
		return cmp.Compare(view.Congestion(*d.shown.Sources[b].Figures), view.Congestion(*d.shown.Sources[a].Figures))
	})
	return names
}

func (d *draft) addSourceFigures() {
	rows := view.Table{d.figureHeadings("Source")}
	for _, name := range d.sourcesWithFigures() {
		rows = append(rows, append([]string{name}, figureCells(*d.shown.Sources[name].Figures)...))
	}
	if len(rows) > 1 {
		d.say("This is what the traffic of each source meets, until it leaves the network.")
		d.addMerged("figures of sources", rows, view.RunHeading(d.shown)+" loss")
	}
}
