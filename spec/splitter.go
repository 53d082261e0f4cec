package spec

import (
	"cmp"

	"github.com/zclconf/go-cty/cty"
)

// A Splitter routes a flow to several outputs.
type Splitter struct {
	Declaration
	Inputs  []Reference // merged
	Mode    SplitMode
	Outputs []Output // in order of name
}

// A SplitMode says how a slot's traffic is divided.
type SplitMode string

// The modes of a splitter.
const (
	BatchSplit SplitMode = "batch" // the whole batch takes one output, drawn by share
	ShareSplit SplitMode = "share" // every output takes its share of every batch
)

// An Output is one way out of a splitter. The shares of a splitter sum to 1.
type Output struct {
	Name  string  `json:"name"`
	Share float64 `json:"share"`
}

func decodeSplitter(b *block, m *Model) {
	b.require("input", "queue.edge")
	b.require("outputs", "{ east = 0.4, west = 0.6 }")
	s := &Splitter{
		Inputs: b.references("input"),
		Mode:   cmp.Or(choice(b, "mode", BatchSplit, ShareSplit), BatchSplit),
	}
	if outputs, ok := b.value("outputs", cty.Map(cty.Number)); ok {
		values := outputs.AsValueMap()
		names := sortedKeys(values)
		shares := make([]float64, len(names))
		for i, name := range names {
			shares[i] = b.element("outputs", name, values[name])
		}
		b.normalize("outputs", shares, "Correct the shares. Traffic that leaves the network takes an output that feeds nothing.")
		for i, name := range names {
			s.Outputs = append(s.Outputs, Output{name, shares[i]})
		}
	}
	s.Declaration = b.declare()
	m.Splitters = append(m.Splitters, s)
}
