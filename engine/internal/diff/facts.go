package diff

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/digits"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/spec"
)

// facts are what is compared of an element.
type facts struct {
	attributes []attribute
	digest     attribute // shown only if it explains what no attribute does
	figures    result.Figures
	verdict    result.Verdict
}

// An attribute has a text for people, and a longer one that tells apart values
// which the first rounds together. A size may also be known as the model wrote it.
type attribute struct{ name, text, exact, written string }

func word(name, text string) attribute { return attribute{name: name, text: text, exact: text} }

func quantity(name string, value float64, unit spec.Dimension) attribute {
	exact := digits.Decimal(value, 10, math.Round)
	if unit == "" {
		return word(name, exact)
	}
	return attribute{name: name, text: unit.Format(value), exact: exact + " " + string(unit)}
}

func (a attribute) writtenAs(text string) attribute {
	a.written = text
	return a
}

func compareFacts(address string, was, is facts) result.Change {
	c := result.Change{Address: address, Action: result.Changed, Before: was.verdict, After: is.verdict}
	named := func(all []attribute, name string) attribute {
		if i := slices.IndexFunc(all, func(a attribute) bool { return a.name == name }); i >= 0 {
			return all[i]
		}
		return attribute{}
	}
	gone := list.Filter(was.attributes, func(a attribute) bool { return named(is.attributes, a.name).name == "" })
	for _, a := range slices.Concat(is.attributes, gone) {
		before, after := named(was.attributes, a.name), named(is.attributes, a.name)
		switch {
		case before.written != "" && before.written == after.written: // a time, at a rate that has changed
		case before.text != after.text:
			c.Attributes = append(c.Attributes, result.Edit{Name: a.name, Before: cmp.Or(before.written, before.text), After: cmp.Or(after.written, after.text)})
		case before.exact != after.exact:
			c.Attributes = append(c.Attributes, result.Edit{Name: a.name, Before: before.exact, After: after.exact})
		}
	}
	if len(c.Attributes) == 0 && was.digest != is.digest {
		c.Attributes = []result.Edit{{Name: is.digest.name, Before: was.digest.text, After: is.digest.text}}
	}
	for _, metric := range slices.Sorted(maps.Keys(is.figures.Metrics)) {
		before, existed := was.figures.Metrics[metric]
		if after := is.figures.Metrics[metric]; existed && moved(metric, before, after, max(was.figures.Precision, is.figures.Precision)) {
			c.Figures = append(c.Figures, result.Move{Metric: metric, Before: before, After: after})
		}
		worstBefore, existed := was.figures.Worst[metric]
		worstAfter, exists := is.figures.Worst[metric]
		byFailure := len(worstBefore.Down)+len(worstAfter.Down) > 0
		if existed && exists && byFailure && moved(metric, worstBefore.Figure, worstAfter.Figure, max(was.figures.Precision, is.figures.Precision)) {
			c.Worst = append(c.Worst, result.Move{Metric: metric, Before: worstBefore.Figure, After: worstAfter.Figure})
		}
	}
	return c
}

// Losses under this are not solved to any precision, so their moves mean nothing.
const negligibleShare = 1e-12

// moved reports whether two intervals do not overlap and their middles differ by
// more than the precision. The same goes for the observations.
func moved(metric result.Metric, a, b result.Figure, precision float64) bool {
	floor := 0.0
	if metric == result.LossRatio || metric == result.PacketLossRatio || metric == result.FullProbability {
		floor = negligibleShare
	}
	apart := func(lowA, highA, lowB, highB float64) bool {
		low, high := min(lowA+highA, lowB+highB)/2, max(lowA+highA, lowB+highB)/2
		return (highA < lowB || highB < lowA) && high > floor && high > low*(1+precision)
	}
	return apart(a.Lower, a.Upper, b.Lower, b.Upper) ||
		a.Observed != nil && b.Observed != nil && a.Observed.Low == a.Observed.High && b.Observed.Low == b.Observed.High &&
			apart(a.Observed.Low, a.Observed.High, b.Observed.Low, b.Observed.High)
}

// sourceFacts describes each source. Another slot changes every digest, and a
// trace's mean a little, so then a trace is known by the hash of its file.
func sourceFacts(r *result.Result, reslotted bool) map[string]*facts {
	hashes, all := map[string]string{}, map[string]*facts{}
	for _, input := range r.Inputs {
		hashes[input.File] = input.SHA256
	}
	for name, s := range r.Sources {
		mean, digest := quantity("mean rate", s.MeanBPS, spec.BitsPerSecond), s.Digest
		if s.Sizeless {
			mean = quantity("mean rate", s.MeanPPS, spec.PacketsPerSecond)
		}
		if reslotted {
			digest = fmt.Sprintf("%.16s", hashes[s.File])
			if s.File != "" {
				mean = quantity("mean rate", digits.Round(s.MeanBPS, 2), spec.BitsPerSecond)
			}
		}
		all[name] = &facts{
			attributes: []attribute{word("type", s.Type), word("class", s.Class), fileAttribute("file", s.File), quantity("scale", s.Scale, ""), quantity("copies", float64(s.Copies), ""), mean},
			digest:     word("shape of the traffic (digest)", digest),
		}
		all[name].attributes = append(all[name].attributes, burstsAttributes(s.Bursts)...)
		if s.Demand != nil {
			all[name].attributes = append(all[name].attributes, demandAttributes(s.Demand)...)
		}
	}
	for _, o := range r.Objectives {
		if s := r.Sources[o.Element.Name]; o.Element.Kind == spec.SourceKind && s != nil && s.Figures != nil {
			all[o.Element.Name].figures = *s.Figures
		}
	}
	return all
}

// fileAttribute leaves out the folder, which depends on where qnet was run.
func fileAttribute(name, path string) attribute {
	return word(name, path[1+strings.LastIndexAny(path, `/\`):])
}

func burstsAttributes(b *result.Bursts) []attribute {
	switch {
	case b == nil:
		return nil
	case b.File != "":
		return []attribute{fileAttribute("bursts.like", b.File)}
	}
	return []attribute{quantity("bursts.flow_rate", b.FlowRateBPS, spec.BitsPerSecond), quantity("bursts.flow_size", b.FlowSizeBits, spec.Bits)}
}

func splitterFacts(s *result.Splitter) facts {
	f := facts{attributes: []attribute{word("input", strings.Join(s.Inputs, ", ")), word("mode", string(s.Mode))}}
	for _, output := range s.Outputs {
		if s.Sources != nil {
			f.attributes = append(f.attributes, word("outputs."+output.Name, strings.Join(s.Sources[output.Name], ", ")))
		} else {
			f.attributes = append(f.attributes, quantity("outputs."+output.Name, output.Share, ""))
		}
	}
	return f
}

func queueFacts(q *result.Queue) facts {
	rate := quantity("rate", q.RateBPS, spec.BitsPerSecond)
	if q.Sizeless {
		rate = quantity("rate", q.RatePPS, spec.PacketsPerSecond)
	}
	f := facts{figures: q.Figures, attributes: []attribute{
		word("input", strings.Join(q.Inputs, ", ")), rate, word("policy", q.Policy),
		quantity("latency", q.LatencySeconds, spec.Seconds), word("method", string(q.Method)), word("figures", map[bool]string{true: "estimated", false: "proved"}[q.Basis == result.Estimate]),
	}}
	if q.Policy == "" { // else each class has its own
		f.attributes = slices.Insert(f.attributes, 2, bufferAttribute(q.BufferBits, q.BufferPackets).writtenAs(q.BufferWritten))
	}
	if q.BurstBits > 0 {
		f.attributes = append(f.attributes, quantity("burst", q.BurstBits, spec.Bits).writtenAs(q.BurstWritten))
	}
	return f
}

func bufferAttribute(bits *float64, packets float64) attribute {
	switch {
	case packets > 0:
		return quantity("buffer", packets, spec.Packets)
	case bits != nil:
		return quantity("buffer", *bits, spec.Bits)
	}
	return word("buffer", "unlimited")
}

// classesOf returns the classes of all queues, by what follows "queue." in their addresses.
func classesOf(r *result.Result) map[string]*result.Class {
	all := map[string]*result.Class{}
	for queue, q := range r.Queues {
		for name, class := range q.Classes {
			all[queue+".class."+name] = class
		}
	}
	return all
}

func classFacts(c *result.Class) facts {
	f := facts{figures: c.Figures, attributes: []attribute{bufferAttribute(c.BufferBits, c.BufferPackets).writtenAs(c.BufferWritten)}}
	if c.Priority != nil {
		f.attributes = append(f.attributes, quantity("priority", float64(*c.Priority), ""))
	} else {
		f.attributes = append(f.attributes, quantity("weight", c.Weight, ""))
	}
	if c.Police != nil {
		f.attributes = append(f.attributes, quantity("police.rate", c.Police.RateBPS, spec.BitsPerSecond), quantity("police.burst", c.Police.BurstBits, spec.Bits).writtenAs(c.Police.BurstWritten))
	}
	return f
}

func pathFacts(p *result.Path) facts {
	return facts{figures: p.Figures, attributes: []attribute{word("through", strings.Join(p.Through, ", "))}}
}

func objectiveFacts(o *result.Objective) facts {
	f := facts{verdict: o.Verdict, attributes: []attribute{
		word("target", o.Target), word("class", o.Class), word("during", string(o.During)),
		word("period", string(cmp.Or(o.Period, spec.WholeTrace))), word("proof", fmt.Sprint(o.Proof)),
	}}
	for _, c := range o.Checks {
		var unit spec.Dimension
		if c.Criterion == spec.MaxDelay || c.Criterion == spec.MaxMeanDelay {
			unit = spec.Seconds
		}
		f.attributes = append(f.attributes, quantity(string(c.Criterion), c.Limit, unit))
		switch {
		case c.Criterion == spec.MaxLoad && c.Percentile > 0:
			f.attributes = append(f.attributes, quantity("load_percentile", c.Percentile, ""), quantity("load_interval", c.IntervalSeconds, spec.Seconds))
		case c.Percentile > 0:
			f.attributes = append(f.attributes, quantity("percentile", c.Percentile, ""))
		case c.Probability > 0:
			f.attributes = append(f.attributes, quantity("probability", c.Probability, ""))
		}
	}
	return f
}
