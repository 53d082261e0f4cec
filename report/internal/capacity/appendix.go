package capacity

import (
	"cmp"
	"path/filepath"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/report/internal/document"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
)

// addAppendix writes what only an engineer who checks the figures will read.
func (d *draft) addAppendix() {
	d.addAssumptions()
	if len(d.moreCharts) > 0 {
		d.Add(document.Section("Appendix: more charts"))
		d.Add(d.moreCharts...)
	}
	if len(d.moreRows) > 0 {
		d.Add(document.Section("Appendix: the rest of the tables"))
		d.Add(d.moreRows...)
	}
	inputs := view.Table{{"File", "SHA-256"}}
	for _, input := range d.Result.Inputs {
		inputs = append(inputs, []string{d.fileName(input.File), input.SHA256})
	}
	d.Add(document.Section("Appendix: inputs"), tableBlock(inputs))
	d.say("Written by qnet %s.", d.Version)
}

// addAssumptions writes what the figures rest on.
func (d *draft) addAssumptions() {
	byBasis := map[string][]string{}
	ceilings := false
	include := func(address string, f engine.Figures) {
		byBasis[view.BasisCell(f)] = append(byBasis[view.BasisCell(f)], address)
		for _, figure := range f.Metrics {
			ceilings = ceilings || figure.Ceiling != nil
		}
	}
	for _, standing := range d.standings {
		include("queue."+standing.Queue, d.shown.Queues[standing.Queue].Figures)
	}
	for _, name := range natural.Keys(d.shown.Paths) {
		include("path."+name, d.shown.Paths[name].Figures)
	}
	for _, name := range d.sourcesWithFigures() {
		include("source."+name, *d.shown.Sources[name].Figures)
	}
	if m := d.atlas; m != nil {
		for _, p := range m.Ports {
			include("link "+m.PortName(p.Link, p.From, p.To), p.Figures)
		}
		for _, name := range m.Demands {
			include("demand "+m.DemandName(name), m.DemandFigures(name))
		}
	}

	d.Add(document.Section("Appendix: assumptions and terms"))
	if view.Slotted(d.shown) && view.HasSourceInSlots(d.shown) {
		d.say("A histogram, a distribution or a trace of volumes is taken to be even within each slot of %s, so its shorter bursts are not seen.",
			human.Time.Value(d.shown.SlotSeconds))
	}
	d.addList(list.Map(view.Assumptions(d.shown), func(sentence string) document.Item { return document.Item{Text: sentence} }))

	var terms document.List
	explain := func(t view.Term) { terms = append(terms, document.Item{Lead: t.Word + ":", Text: t.Meaning}) }
	explain(view.DelayTerm)
	explain(view.NegligibleTerm)
	for _, basis := range view.BasisTerms {
		if holders := byBasis[basis.Word]; len(holders) > 0 {
			basis.Meaning += " This is the basis of " + list.InWords(holders, 3) + "."
			explain(basis)
		}
	}
	if ceilings {
		explain(view.CeilingTerm)
	}
	for _, term := range view.RunTerms(d.shown) {
		explain(term)
	}
	if d.judged() {
		explain(view.EvidenceTerm)
		terms = append(terms,
			document.Item{Lead: "margin:", Text: "the share of a limit that is left unused, by the upper end of the figure or by the simulation if that is surely greater."},
			document.Item{Lead: "room to grow:", Text: "how far every source can be scaled up together, bursts included, while the objectives are met. It has the basis of their figures, and may fall short by " + human.Percent.Value(d.Outlook.HeadroomPrecision) + " of the traffic."})
	}
	d.say("Loss is the volume lost over the volume offered, and load the volume offered over what the link can carry. " +
		"Brackets after a simulated figure hold its 95%% confidence interval.")
	d.Add(terms)
}

// addList adds a list, cut short if nobody would read it all.
func (d *draft) addList(items document.List) {
	const maxShown = 25
	if len(items) > maxShown+1 {
		items = append(items[:maxShown], document.Item{Text: human.Count(len(items)-maxShown) + " more are left out. qnet plan --all lists every one."})
	}
	d.Add(items)
}

// fileName names a file from the model's folder, so that a report is the same
// wherever it is made.
func (d *draft) fileName(file string) string {
	if relative, err := filepath.Rel(cmp.Or(d.Folder, "."), file); err == nil && file != "" {
		file = relative
	}
	return filepath.ToSlash(file)
}
