package capacity

import (
	"cmp"
	"fmt"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/report/internal/chart"
	"github.com/qnet/qnet/report/internal/document"
	"github.com/qnet/qnet/report/internal/view"
	"github.com/qnet/qnet/spec"
)

func (d *draft) addLinks() {
	m := d.atlas
	if len(m.Ports) == 0 {
		return
	}
	d.Add(document.Section("Links" + d.inShownCase()))
	d.addLoads()
	d.say("%s First come the directions that lose most, then those with most load. Delay includes the link's latency.", m.Extent())
	d.addListing("links", m.LinkListing(maxRows))
	if classes := m.ClassListing(maxRows); classes.HasRows() {
		d.say("These are the classes of the links that have a policy. A class's load is its share of the whole link.")
		d.addListing("classes of links", classes)
	}
	for i, c := range d.Outlook.Closeups {
		if i == 0 {
			d.addCloseup(c, true)
		} else {
			d.inAppendix(func() { d.addCloseup(c, false) })
		}
	}
}

// addLoads draws the busiest directions against their limits: at their peaks, where traffic varies over the day.
func (d *draft) addLoads() {
	const maxBars = 12
	m, ports := d.atlas, d.atlas.byLoad()
	if len(ports) < 2 {
		return
	}
	picture := chart.Loads{Title: m.loadNoun() + " of the busiest links" + d.drawnCase()}
	if len(m.Failures) > 0 {
		picture.Normal, picture.Worst = "before any failure", "added by its worst failure"
	}
	var key nameKey
	for _, p := range ports[:min(len(ports), maxBars)] {
		normal, worst := cmp.Or(p.Metrics[m.metric].Upper, p.Metrics[engine.Load].Upper), m.worstLoad(p.Figures)
		bar := chart.LoadBar{Name: key.label("link", m.PortName(p.Link, p.From, p.To), chart.FitsRow), Normal: normal, Worst: worst.Upper, Label: view.LoadText(worst.Upper)}
		if cause := bar.Label + " with " + view.PlainName(m.DownText(worst.Down)) + " down"; len(worst.Down) > 0 && chart.FitsRow(cause) {
			bar.Label = cause
		}
		if m.metric == engine.Load {
			bar.Limit = meanLoadLimit(d.shown, p.Link, len(worst.Down) > 0 || len(m.Down) > 0)
		}
		picture.Bars = append(picture.Bars, bar)
	}
	d.addPicture("loads.png", picture.Title+", as bars. The table below has the figures.", picture.PNG)
	d.Add(key.table())
}

// meanLoadLimit returns the least limit on a link's mean load or utilization, normally or during failures. It is 0 if there is none.
func meanLoadLimit(result *engine.Result, link string, failed bool) (least float64) {
	excluded := spec.DuringFailures
	if failed {
		excluded = spec.DuringNormal
	}
	for _, o := range result.Objectives {
		if o.Element != (spec.Address{Kind: spec.LinkKind, Name: link}) || o.Class != "" || o.During == excluded {
			continue
		}
		for _, c := range o.Checks {
			if (c.Criterion == spec.MaxLoad || c.Criterion == spec.MaxUtilization) && c.Percentile == 0 {
				least = min(cmp.Or(least, c.Limit), c.Limit)
			}
		}
	}
	return least
}

// addCloseup shows one direction of a link in the failure that harms it most, and maybe the whole network then.
func (d *draft) addCloseup(c engine.Closeup, withMap bool) {
	name, down := d.atlas.PortName(c.Link, c.From, c.To), ""
	if len(c.Down) > 0 {
		down = " with " + d.atlas.DownText(c.Down) + " down"
	}
	q := queueCase{
		&c.Queue, c.State, &c.Curves, limitsOn(c.State, spec.Address{Kind: spec.LinkKind, Name: c.Link}, ""),
		list.Filter(d.Outlook.Purchases, func(p engine.Purchase) bool { return p.Link == c.Link && p.Scenario == c.Curves.Scenario }),
	}
	charts, _ := q.charts()
	withMap = withMap && down != ""
	if len(charts) == 0 && !withMap {
		return
	}
	gist := fmt.Sprintf("Its load is %s. %s", shareOfRate(&c.Queue), lossAndDelay(c.Figures))
	d.addElement("Link", name+down+d.inShownCase(), d.shown.Links[c.Link].Description)
	d.say("%s", gist)
	if withMap {
		during := *d.atlas
		during.Mesh = view.MeshOf(c.State)
		if !chart.FitsRow(down) {
			down = " in that failure"
		}
		d.addPicture("failure.png", "A map of the load of each link"+down+".",
			func() ([]byte, error) {
				return during.loadMap(during.loadNoun() + " of each link" + withPlainKeys(down) + d.drawnCase()).Fit().PNG()
			})
	}
	d.addCharts("link", name, gist, charts)
}
