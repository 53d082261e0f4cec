package engine

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/qnet/qnet/spec"
)

// A Difference is what changed from a baseline to a result.
type Difference struct {
	// Against names the baseline. [Diff] leaves it to the caller.
	Against string `json:"against"`

	// Before is the baseline's verdict, or "" if the model is new.
	Before Verdict `json:"verdict_before,omitempty"`

	// Changes lists causes before effects: the model's settings, sources,
	// splitters, queues, paths and objectives, then the same for each scenario.
	Changes []Change `json:"changes"`
}

// A Change is an element that differs from the baseline.
type Change struct {
	Address  string `json:"address"` // such as queue.edge, model or scenario.peak
	Scenario string `json:"scenario,omitempty"`
	Action   Action `json:"action"`

	Attributes []Edit `json:"attributes,omitempty"`
	Figures    []Move `json:"figures,omitempty"`

	// The verdicts of an objective or a scenario, each "" where it is absent.
	Before Verdict `json:"verdict_before,omitempty"`
	After  Verdict `json:"verdict_after,omitempty"`
}

// An Action says how an element differs.
type Action string

// The actions.
const (
	Added   Action = "added"
	Removed Action = "removed"
	Changed Action = "changed"
)

// An Edit is an attribute with its two values, written for people. One that is
// absent is "".
type Edit struct {
	Name   string `json:"name"`
	Before string `json:"before"`
	After  string `json:"after"`
}

// A Move is a figure that changed by more than its precision.
type Move struct {
	Metric Metric `json:"metric"`
	Before Figure `json:"before"`
	After  Figure `json:"after"`
}

// Diff compares two results. A nil baseline is a model that did not exist.
func Diff(before, after *Result) *Difference {
	if before == nil {
		before = &Result{}
	}
	d := &Difference{Before: before.Verdict, Changes: append([]Change{}, diffNetworks(before, after)...)}
	common := map[string]Change{}
	for _, c := range d.Changes {
		common[c.Address] = c
	}
	d.Changes = append(d.Changes, diffElements("scenario", before.Scenarios, after.Scenarios, func(r *Result) facts { return facts{verdict: r.Verdict} })...)
	for _, scenario := range slices.Sorted(maps.Keys(after.Scenarios)) {
		if before.Scenarios[scenario] == nil {
			continue
		}
		for _, c := range diffNetworks(before.Scenarios[scenario], after.Scenarios[scenario]) {
			// What was said of the model as it stands is not said again.
			said := common[c.Address]
			c.Attributes = filter(c.Attributes, func(e Edit) bool { return !slices.Contains(said.Attributes, e) })
			if c.Scenario = scenario; c.Action == Changed && c.tells() || c.Action != Changed && (c.Action != said.Action || c.After != said.After) {
				d.Changes = append(d.Changes, c)
			}
		}
	}
	return d
}

func (c Change) tells() bool { return len(c.Attributes)+len(c.Figures) > 0 || c.Before != c.After }

func diffNetworks(before, after *Result) []Change {
	var changes []Change
	slot := func(r *Result) facts {
		return facts{attributes: []attribute{quantity("slot", r.SlotSeconds, spec.Seconds)}}
	}
	if c := compareFacts("model", slot(before), slot(after)); before.SlotSeconds > 0 && c.tells() {
		changes = append(changes, c)
	}
	return slices.Concat(changes,
		diffElements("source", before.Sources, after.Sources, sourceFacts),
		diffElements("splitter", before.Splitters, after.Splitters, splitterFacts),
		diffElements("queue", before.Queues, after.Queues, queueFacts),
		diffElements("path", before.Paths, after.Paths, pathFacts),
		diffElements("objective", before.Objectives, after.Objectives, objectiveFacts),
	)
}

func diffElements[E any](kind string, before, after map[string]*E, describe func(*E) facts) []Change {
	names := slices.AppendSeq(slices.Collect(maps.Keys(before)), maps.Keys(after))
	slices.Sort(names)
	var changes []Change
	for _, name := range slices.Compact(names) {
		switch address, was, is := kind+"."+name, before[name], after[name]; {
		case was == nil:
			changes = append(changes, Change{Address: address, Action: Added, After: describe(is).verdict})
		case is == nil:
			changes = append(changes, Change{Address: address, Action: Removed, Before: describe(was).verdict})
		default:
			if c := compareFacts(address, describe(was), describe(is)); c.tells() {
				changes = append(changes, c)
			}
		}
	}
	return changes
}

// facts are what is compared of an element.
type facts struct {
	attributes []attribute
	digest     attribute // shown only if it explains what no attribute does
	figures    Figures
	verdict    Verdict
}

// An attribute has a text for people, and a longer one that tells apart values
// which the first rounds together.
type attribute struct{ name, text, exact string }

func word(name, text string) attribute { return attribute{name, text, text} }

func quantity(name string, value float64, unit spec.Dimension) attribute {
	exact := strconv.FormatFloat(value, 'g', 10, 64)
	if unit == "" {
		return word(name, exact)
	}
	return attribute{name, unit.Format(value), exact + " " + string(unit)}
}

func compareFacts(address string, was, is facts) Change {
	c := Change{Address: address, Action: Changed, Before: was.verdict, After: is.verdict}
	named := func(all []attribute, name string) attribute {
		if i := slices.IndexFunc(all, func(a attribute) bool { return a.name == name }); i >= 0 {
			return all[i]
		}
		return attribute{}
	}
	gone := filter(was.attributes, func(a attribute) bool { return named(is.attributes, a.name).name == "" })
	for _, a := range slices.Concat(is.attributes, gone) {
		switch before, after := named(was.attributes, a.name), named(is.attributes, a.name); {
		case before.text != after.text:
			c.Attributes = append(c.Attributes, Edit{a.name, before.text, after.text})
		case before.exact != after.exact:
			c.Attributes = append(c.Attributes, Edit{a.name, before.exact, after.exact})
		}
	}
	if len(c.Attributes) == 0 && was.digest != is.digest {
		c.Attributes = []Edit{{is.digest.name, was.digest.text, is.digest.text}}
	}
	for _, metric := range slices.Sorted(maps.Keys(is.figures.Metrics)) {
		before, existed := was.figures.Metrics[metric]
		if after := is.figures.Metrics[metric]; existed && moved(metric, before, after, max(was.figures.Precision, is.figures.Precision)) {
			c.Figures = append(c.Figures, Move{metric, before, after})
		}
	}
	return c
}

// moved reports whether two intervals are apart, and their middles further so
// than the precision. The same goes for the observations.
func moved(metric Metric, a, b Figure, precision float64) bool {
	floor := 0.0
	if metric == LossRatio || metric == FullProbability {
		floor = boundLossFloor
	}
	apart := func(lowA, highA, lowB, highB float64) bool {
		low, high := min(lowA+highA, lowB+highB)/2, max(lowA+highA, lowB+highB)/2
		return (highA < lowB || highB < lowA) && high > floor && high > low*(1+precision)
	}
	return apart(a.Lower, a.Upper, b.Lower, b.Upper) ||
		a.Observed != nil && b.Observed != nil && a.Observed.Low == a.Observed.High && b.Observed.Low == b.Observed.High &&
			apart(a.Observed.Low, a.Observed.High, b.Observed.Low, b.Observed.High)
}

func sourceFacts(s *Source) facts {
	return facts{
		attributes: []attribute{
			word("type", s.Type), word("file", s.File), quantity("scale", s.Scale, ""), quantity("copies", float64(s.Copies), ""),
			quantity("mean rate", s.MeanBPS, spec.BitsPerSecond),
		},
		digest: word("shape of the traffic (digest)", s.Digest),
	}
}

func splitterFacts(s *Splitter) facts {
	f := facts{attributes: []attribute{word("input", strings.Join(s.Inputs, ", ")), word("mode", string(s.Mode))}}
	for _, output := range s.Outputs {
		f.attributes = append(f.attributes, quantity("outputs."+output.Name, output.Share, ""))
	}
	return f
}

func queueFacts(q *Queue) facts {
	buffer := math.Inf(1)
	if q.BufferBits != nil {
		buffer = *q.BufferBits
	}
	return facts{figures: q.Figures, attributes: []attribute{
		word("input", strings.Join(q.Inputs, ", ")), quantity("rate", q.RateBPS, spec.BitsPerSecond), quantity("buffer", buffer, spec.Bits),
		quantity("latency", q.LatencySeconds, spec.Seconds), word("method", string(q.Method)), word("basis", string(q.Basis)),
	}}
}

func pathFacts(p *Path) facts {
	return facts{figures: p.Figures, attributes: []attribute{word("through", strings.Join(p.Through, ", "))}}
}

func objectiveFacts(o *Objective) facts {
	f := facts{verdict: o.Verdict, attributes: []attribute{word("target", o.Target), word("proof", fmt.Sprint(o.Proof))}}
	for _, c := range o.Checks {
		var unit spec.Dimension
		if c.Criterion == spec.MaxDelay || c.Criterion == spec.MaxMeanDelay {
			unit = spec.Seconds
		}
		if f.attributes = append(f.attributes, quantity(string(c.Criterion), c.Limit, unit)); c.Percentile > 0 {
			f.attributes = append(f.attributes, quantity("percentile", c.Percentile, ""))
		}
	}
	return f
}
