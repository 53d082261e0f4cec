package compiler

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/spec"
)

// checkClass checks that a class can pass the packets of its members.
func (c queueCompiler) checkClass(queue *Queue, class *Class, members []portion, buffer spec.Quantity, at spec.Range) {
	if queue.Sizeless {
		if class.Police != nil || buffer.Dimension == spec.Bits && !math.IsInf(buffer.Value, 1) {
			c.diags.Errorf(queue.Range, "Packets of unknown size",
				"Class %q counts bits, and the packets of queue.%s have no size. Add packet_size to its sources.", class.Name, queue.Name)
		}
		return
	}
	if class.Police != nil {
		c.checkBucket(class.Police.Burst, class.Police.BurstRange, members)
	}
	if source, size := c.largestPacket(members); class.Buffer < size && class.Places == 0 && queue.Burst == 0 {
		c.diags.Errorf(at, "Buffer holds no packet",
			"At %s, class %q has a buffer of %s, which counts the packet being sent, and source.%s has packets of %s. Give it room for one at least.",
			queue.Address(), class.Name, inBytes(class.Buffer), source.Name, inBytes(size))
	}
}

// checkBucket reports a token bucket that some packet could never pass.
func (c queueCompiler) checkBucket(burst float64, at spec.Range, passing []portion) {
	if source, size := c.largestPacket(passing); burst < size {
		c.diags.Errorf(at, "Bucket smaller than a packet",
			"The bucket holds %s of tokens, and source.%s has packets of %s, which could never pass. Raise burst to %[3]s at least.", inBytes(burst), source.Name, inBytes(size))
	}
}

func inBytes(bits float64) string { return fmt.Sprintf("%.0f B", math.Ceil(bits/8)) }

// largestPacket returns the source that has the largest packets, and their size, which is 0 if none has any.
func (c queueCompiler) largestPacket(portions []portion) (of *Source, size float64) {
	for _, p := range portions {
		if _, known := c.largest[p.source]; !known {
			c.largest[p.source] = p.source.LargestPacket()
		}
		if c.largest[p.source] > size {
			of, size = p.source, c.largest[p.source]
		}
	}
	return of, size
}

// warnOfStarvation warns of the first priority class that, with those before it, can
// keep the link busy while a later class has traffic.
func (c queueCompiler) warnOfStarvation(queue *Queue, classes []spec.Class, members [][]portion) {
	rate, taken := queue.Service.MeanRate(), 0.0
	if c.inletRate(queue) < rate {
		return
	}
	for i, class := range queue.Policy.Classes {
		later := firstStarvedBy(class, queue.Policy.Classes)
		if later == nil {
			return
		}
		var peak float64
		for _, p := range members[i] {
			if _, known := c.peaks[p.source]; !known {
				c.peaks[p.source] = sustainedPeak(p.source, c.slot)
			}
			peak += p.share * c.peaks[p.source]
		}
		remedy := "Limit it with a police block, or give it a weight in place of its priority."
		if class.Police != nil {
			peak, remedy = min(peak, class.Police.Rate), "Lower the rate in its police block."
		}
		taken += peak
		if taken >= rate {
			c.diags.Warnf(classes[i].Range, "Priority class can starve the rest",
				"Class %q and any before it can keep up %.0f%% of the rate of %s, and for that long class %q gets nothing. %s",
				class.Name, 100*taken/rate, queue.Address(), later.Name, remedy)
			return
		}
	}
}

// firstStarvedBy returns the first class with traffic that has to wait for a given one, or nil.
func firstStarvedBy(class *Class, all []*Class) *Class {
	for _, other := range all {
		if other.Level > class.Level && other.reached {
			return other
		}
	}
	return nil
}

// inletRate returns the sum of the rates of the links that feed a queue. It is infinite unless
// every input is a queue with a constant rate.
func (c queueCompiler) inletRate(queue *Queue) (sum float64) {
	if queue.OfLink {
		return math.Inf(1)
	}
	for _, id := range queue.In {
		before, isQueue := c.flows[id].Node.(*Queue)
		if !isQueue {
			return math.Inf(1)
		}
		sum += cmp.Or(c.queues[before.Name].declared.Rate, math.Inf(1))
	}
	return sum
}

// sustainedPeak returns the greatest rate that a source can keep up for many packets.
func sustainedPeak(source *Source, slot float64) float64 {
	if source.Traffic == nil {
		return 0
	}
	traffic, copies, scale := source.Offered()
	peak := traffic.MeanRate()
	if levels := source.Levels(); levels != nil {
		return slices.Max(levels.Trace.Volumes) * levels.factor * source.Scale
	}
	switch t := traffic.(type) {
	case *OnOff:
		peak = float64(t.Count) * t.Peak
		if source.Bursts() != nil { // flows have no greatest number
			const deviations = 5
			peak = t.MeanRate() + max(t.Peak, deviations*math.Sqrt(t.MeanRate()*t.Peak))
		}
	case *Histogram:
		peak = slices.Max(t.Bits) / slot
	case *Packets:
		if t.OnOff != nil {
			peak = float64(t.OnOff.Count) * t.OnOff.Peak * t.Sizes.Mean
		}
		for i, row := range t.D1 {
			if t.Gaps == nil {
				peak = max(peak, row[i]*t.Sizes.Mean)
			}
		}
	case *Trace:
		const noticed = 0.1 // seconds without service, from which users of the other classes notice
		slots := int(max(1, min(math.Round(noticed/slot), float64(len(t.Volumes)))))
		for stretch := range slices.Chunk(t.Volumes, slots) {
			peak = max(peak, floats.Sum(stretch)/(float64(slots)*slot))
		}
	}
	return peak * float64(copies) * scale
}

// warnOfStrayClasses warns of classes that only sources name, of classes that only policies name,
// and of policies that no queue uses.
func (t *topology) warnOfStrayClasses() {
	if t.model.Incomplete {
		return
	}
	inSources, inPolicies, used := t.sourceClasses(), map[string]bool{}, map[*spec.Policy]bool{}
	for _, queue := range t.model.Queues {
		used[t.policyOf(queue)] = true
	}
	for _, link := range t.model.Links {
		used[t.policyOf(&spec.Queue{Policy: link.Policy})] = true
	}
	for _, policy := range t.model.Policies {
		if !used[policy] {
			t.diags.Warnf(policy.Range, "Unused policy", "No queue or link has policy.%s, so it changes nothing. Add policy = policy.%[1]s to one.", policy.Name)
		}
		for _, class := range policy.Classes {
			inPolicies[class.Name] = true
			if class.Name != spec.DefaultClass && !slices.Contains(inSources, class.Name) {
				t.diags.Warnf(class.Range, "Class without traffic", "No source has class = %q, so this class stays empty.%s", class.Name,
					cmp.Or(suggestClass(class.Name, inSources), " Give a source that class, or remove this one."))
			}
		}
	}
	judged, named := map[string]bool{}, natural.Keys(inPolicies)
	for _, objective := range t.model.Objectives {
		judged[objective.Class] = true
	}
	for _, source := range t.model.Sources {
		if class := source.Class; class != "" && class != spec.DefaultClass && !inPolicies[class] && (len(named) > 0 || !judged[class]) {
			t.diags.Warnf(source.ClassRange, "Class that no policy names", "No policy has a class %q, so this traffic is treated as %q.%s", class, spec.DefaultClass,
				cmp.Or(suggestClass(class, named), " Add such a class to a policy block, and name the policy in a queue."))
		}
	}
}

// sourceClasses returns the classes that sources have.
func (t *topology) sourceClasses() []string {
	classes := map[string]bool{}
	for _, source := range t.sourceList {
		classes[source.Class] = true
	}
	return slices.Sorted(maps.Keys(classes))
}

func suggestClass(misspelt string, classes []string) string {
	const maxCompared = 256 // each mistake is compared with them all
	return suggestQuoted(misspelt, classes[:min(len(classes), maxCompared)])
}

// suggestQuoted is [spec.Suggest] for names that a model writes in quotes.
func suggestQuoted(misspelt string, names []string) string {
	return spec.Suggest(strconv.Quote(misspelt), list.Map(names, strconv.Quote))
}
