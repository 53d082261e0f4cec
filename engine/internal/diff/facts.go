package diff

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/digits"
	"github.com/qnet/qnet/spec"
)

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
	basis := "proved"
	if q.Basis == result.Estimate {
		basis = "estimated"
	}
	f := facts{figures: q.Figures, attributes: []attribute{
		word("input", strings.Join(q.Inputs, ", ")), rate, word("policy", q.Policy),
		quantity("latency", q.LatencySeconds, spec.Seconds), word("method", string(q.Method)), word("figures", basis),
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
