package capacity

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/report/internal/document"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
	"github.com/qnet/qnet/spec"
)

// cautions lists what undermines the verdict, the date or the purchase. Some may have no text.
func (d *draft) cautions() document.List {
	return document.List{
		{Lead: "A best case.", Text: d.bestCase()},
		{Lead: "Not confirmed.", Text: d.unconfirmed()},
		{Lead: "A short measurement.", Text: strings.TrimSpace(d.shortMeasurement() + " " + view.SpreadCaveat(d.Result))},
		{Lead: "A rule on load is not enough.", Text: d.looseLoadLimit()},
		d.warningSummary(),
	}
}

func (d *draft) bestCase() string {
	if !view.IsBestCase(d.Result) {
		return ""
	}
	return "Loss and delay are worked out from average rates, which hide the bursts that fill buffers. " +
		"Real traffic fares worse, and needs more capacity sooner. To allow for that, give each such source a bursts block."
}

// unconfirmed names the failure or the date, and the passes, that rest on an estimate alone.
func (d *draft) unconfirmed() string {
	const alone = " rests on an estimate alone: no proof or simulation confirms it. "
	failed := list.Filter(view.FindingsOf(d.Result), func(f view.Finding) bool { return f.Verdict == engine.Fail })
	var text string
	if len(failed) > 0 && !slices.ContainsFunc(failed, func(f view.Finding) bool { return view.EvidenceOf(f.Objective) != engine.ByEstimate }) {
		text = "The failure" + alone
	} else if f := d.forecast; f != nil && f.Missed > 0 && f.Objectives[f.Order[0]].Check.Evidence == engine.ByEstimate {
		text = "The date" + alone
	}
	return strings.TrimSpace(text + view.EstimateCaveat(d.Result))
}

// shortMeasurement names the shortest trace, if it cannot have seen all the hours of a day.
func (d *draft) shortMeasurement() string {
	const nearlyDay = 23 * 3600
	short := list.Filter(natural.Keys(d.shown.Sources), func(name string) bool {
		length := d.lengthOf(d.shown.Sources[name])
		return 0 < length && length < nearlyDay
	})
	if len(short) == 0 || !d.judged() {
		return ""
	}
	name := slices.MinFunc(short, func(a, b string) int {
		return cmp.Compare(d.lengthOf(d.shown.Sources[a]), d.lengthOf(d.shown.Sources[b]))
	})
	text := fmt.Sprintf("Source %s was measured for only %s", name, human.Time.Rough(d.lengthOf(d.shown.Sources[name])))
	if len(short) > 1 {
		text += ", and " + human.Count(len(short)-1) + " more for less than a day"
	}
	return text + ". A busier time would need more capacity."
}

// lengthOf returns the seconds that a trace covers, or 0 for any other source.
func (d *draft) lengthOf(s *engine.Source) float64 {
	return float64(s.Slots) * cmp.Or(s.StepSeconds, d.shown.SlotSeconds)
}

// looseLoadLimit names a limit on load that allows more than the limits on loss or delay can bear.
func (d *draft) looseLoadLimit() string {
	for _, f := range view.FindingsOf(d.Result) {
		for _, c := range f.Checks {
			if c.BreaksAt != nil && *c.BreaksAt < c.Limit {
				return fmt.Sprintf("Objective %s allows a %s of %s, but %s would miss its limits on loss or delay from about %s.",
					f.Name, view.CheckLabel(c), human.Percent.Value(c.Limit), f.TargetName(), human.Percent.Rough(*c.BreaksAt))
			}
		}
	}
	return ""
}

// warnings returns those of the plan and of the forecast.
func (d *draft) warnings() spec.Diagnostics {
	if d.Forecast == nil {
		return d.Result.Diagnostics
	}
	return slices.Concat(d.Result.Diagnostics, list.Filter(d.Forecast.Diagnostics, func(w spec.Diagnostic) bool { return !slices.Contains(d.Result.Diagnostics, w) }))
}

func (d *draft) warningSummary() document.Item {
	var summaries []string
	for _, w := range d.warnings() {
		if summary := "“" + w.Summary + "”"; !slices.Contains(summaries, summary) {
			summaries = append(summaries, summary)
		}
	}
	if len(summaries) == 0 {
		return document.Item{}
	}
	return document.Item{Lead: view.Counted(len(d.warnings()), "warning") + ":", Text: list.InWords(summaries, 3) + ". See Warnings."}
}

// addWarnings lists the first few of each kind.
func (d *draft) addWarnings() {
	const maxAlike = 3
	var warnings document.List
	all, count := d.warnings(), map[string]int{}
	for _, w := range all {
		text := w.Detail
		if at := w.Range; at.File != "" {
			at.File = d.fileName(at.File)
			text += " (" + at.String() + ")"
		}
		count[w.Summary]++
		if count[w.Summary] <= maxAlike {
			warnings = append(warnings, document.Item{Lead: w.Summary + ".", Text: text})
		}
	}
	if len(warnings) == 0 {
		return
	}
	if left := len(all) - len(warnings); left > 0 {
		warnings = append(warnings, document.Item{Text: human.Count(left) + " more are like these. qnet plan --all lists every one."})
	}
	d.Add(document.Section("Warnings"))
	d.addList(warnings)
}
