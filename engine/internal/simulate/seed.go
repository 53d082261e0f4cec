package simulate

import (
	"math"
	"math/rand/v2"

	"github.com/qnet/qnet/compiler"
)

// A digest stands for some content, and for none of its names.
type digest uint64

// with mixes in a word by the finalizer of SplitMix64 (Steele, Lea and Flood,
// "Fast splittable pseudorandom number generators").
func (d digest) with(word digest) digest {
	d = d*0x9e3779b97f4a7c15 + word + 1
	d = (d ^ d>>30) * 0xbf58476d1ce4e5b9
	d = (d ^ d>>27) * 0x94d049bb133111eb
	return d ^ d>>31
}

func (d digest) of(values ...float64) digest {
	for _, value := range values {
		d = d.with(digest(math.Float64bits(value)))
	}
	return d
}

// contentOf leaves out what depends on the slot, which may follow the rate of a queue.
func contentOf(source *compiler.Source) digest {
	d := digest(0).of(source.Scale, float64(source.Copies))
	switch t := source.Traffic.(type) {
	case *compiler.Trace:
		if t.Events != nil {
			return d.of(t.Events.Duration, t.Events.Offset, t.Events.Bits[0], float64(len(t.Events.Times)))
		}
		return d
	case *compiler.Histogram:
		return d.of(t.Bits...).of(t.Probabilities...)
	case *compiler.Distribution:
		return d.of(t.Mean, t.Deviation)
	case *compiler.OnOff:
		return d.of(float64(t.Count), t.Peak, t.MeanOn, t.MeanOff)
	case *compiler.Packets:
		return d.of(t.Rate, moveRate(t)).of(t.Sizes.Values...).of(t.Sizes.Probabilities...).of(t.Phase...)
	}
	return d.of(source.Traffic.MeanRate())
}

// A seeder hands out generators, by content and by how often that content has come before.
type seeder struct {
	use  seedUse
	seen map[digest]digest
}

// A seedUse keeps the draws of one kind of run apart from those of another.
type seedUse uint64

const (
	runSeeds seedUse = iota
	sampleSeeds
	rareSeeds
)

// The contents of what draws and is not a source.
const (
	linkContent digest = iota
	splitterContent
	tracerContent
)

func (s *seeder) next(content digest) *rand.PCG {
	s.seen[content]++
	seed := content.with(s.seen[content])
	return rand.NewPCG(uint64(seed), uint64(seed.with(digest(s.use))))
}
