package capacity

import (
	"cmp"
	"path/filepath"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/report/internal/document"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
)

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
	for _, standing := range d.Outlook.Standings {
		include("queue."+standing.Queue, d.Result.Queues[standing.Queue].Figures)
	}
	for _, name := range natural.Keys(d.Result.Paths) {
		include("path."+name, d.Result.Paths[name].Figures)
	}
	for _, name := range d.sourcesWithFigures() {
		include("source."+name, *d.Result.Sources[name].Figures)
	}
	if m := d.atlas; m != nil {
		for _, p := range m.Ports {
			include("link "+m.PortName(p.Link, p.From, p.To), p.Figures)
		}
		for _, name := range m.Demands {
			include("demand "+m.DemandName(name), m.DemandFigures(name))
		}
	}

	d.Add(document.Section("Assumptions"))
	if view.Slotted(d.Result) && view.HasSourceInSlots(d.Result) {
		d.say("A histogram, a distribution or a trace of volumes is taken to be even within each slot of %s, so its shorter bursts are not seen.",
			human.Time.Value(d.Result.SlotSeconds))
	}
	var assumptions document.List
	for _, sentence := range view.Premises(d.Result) {
		assumptions = append(assumptions, document.Item{Text: strings.ToUpper(sentence[:1]) + sentence[1:] + "."})
	}
	if d.atlas != nil {
		assumptions = append(assumptions, document.Item{Text: view.ReroutingPremise})
	}
	d.addList(assumptions)

	var terms document.List
	explain := func(t view.Term) { terms = append(terms, document.Item{Lead: t.Word + ":", Text: t.Meaning}) }
	explain(view.DelayTerm)
	for _, basis := range view.BasisTerms {
		if holders := byBasis[basis.Word]; len(holders) > 0 {
			basis.Meaning += " This is the basis of " + list.InWords(holders, 3) + "."
			explain(basis)
		}
	}
	if ceilings {
		explain(view.CeilingTerm)
	}
	for _, term := range view.RunTerms(d.Result) {
		explain(term)
	}
	if d.judged() {
		explain(view.EvidenceTerm)
		terms = append(terms,
			document.Item{Lead: "margin:", Text: "the share of a limit that is left above the interval, or above the observation if that is surely greater."},
			document.Item{Lead: "room to grow:", Text: "how far every source can be scaled up together, bursts included, while the objectives are met. It has the basis of their figures, and may fall short by " + human.Percent.Value(d.Outlook.HeadroomPrecision) + " of the traffic."})
	}
	d.Add(document.Section("Basis of the figures"))
	d.say("Intervals are rounded outward. A loss ratio is the volume lost over the volume offered. Brackets after an observation hold its 95%% confidence interval.")
	d.Add(terms)

	d.addWarnings()
	inputs := view.Table{{"File", "SHA-256"}}
	for _, input := range d.Result.Inputs {
		inputs = append(inputs, []string{d.fileName(input.File), input.SHA256})
	}
	d.Add(document.Section("Inputs"), tableBlock(inputs))
	d.say("Written by qnet %s.", d.Version)
}

func (d *draft) addWarnings() {
	var warnings document.List
	for _, w := range d.Result.Diagnostics {
		text := w.Detail
		if at := w.Range; at.File != "" {
			at.File = d.fileName(at.File)
			text += " (" + at.String() + ")"
		}
		warnings = append(warnings, document.Item{Lead: w.Summary + ".", Text: text})
	}
	if len(warnings) > 0 {
		d.Add(document.Section("Warnings"))
		d.addList(warnings)
	}
}

// addList adds a list, cut short if nobody would read it all.
func (d *draft) addList(items document.List) {
	const maxShown = 25
	if len(items) > maxShown+1 {
		items = append(items[:maxShown], document.Item{Text: human.Count(len(items)-maxShown) + " more are left out; qnet plan --format json has them all."})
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
