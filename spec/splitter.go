package spec

import (
	"cmp"
	"strconv"

	"github.com/zclconf/go-cty/cty"

	"github.com/qnet/qnet/spec/internal/expr"
)

// A Splitter routes a flow to several outputs.
type Splitter struct {
	Declaration
	Inputs  []Reference // merged
	Mode    SplitMode
	Outputs []Output // in order of name

	// Sources lists, for each output of a [SourceSplit], the sources that take it.
	// The shares of such a splitter are left to the compiler.
	Sources      [][]Reference
	OutputsRange Range
}

// A SplitMode says how traffic is divided.
type SplitMode string

// The modes of a splitter.
const (
	BatchSplit SplitMode = "batch" // the whole batch takes one output, drawn by share
	ShareSplit SplitMode = "share" // every output takes its share of every batch

	PacketSplit SplitMode = "packet" // each packet takes one output, drawn by share
	SourceSplit SplitMode = "source" // each source takes the output that names it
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
		Mode:   cmp.Or(choice(b, "mode", BatchSplit, ShareSplit, PacketSplit, SourceSplit), BatchSplit),

		OutputsRange: b.at("outputs"),
	}
	if outputs, ok := outputsOf(b); ok && s.Mode == SourceSplit {
		for name, sources := range outputs.Elements() { // in order of name
			s.Outputs = append(s.Outputs, Output{Name: name.AsString()})
			s.Sources = append(s.Sources, b.collect(nil, sources, s.OutputsRange))
		}
	} else if ok {
		values := outputs.AsValueMap()
		names := sortedKeys(values)
		shares := make([]float64, len(names))
		reported := len(*b.diags)
		for i, name := range names {
			shares[i] = b.element("outputs", strconv.Quote(name), values[name])
		}
		if len(*b.diags) == reported {
			b.normalize("outputs", shares, "Correct the shares. Traffic that leaves the network takes an output that feeds nothing.")
		}
		for i, name := range names {
			s.Outputs = append(s.Outputs, Output{name, shares[i]})
		}
	}
	s.Declaration = b.declare()
	m.Splitters = append(m.Splitters, s)
}

// outputsOf returns a splitter's outputs by name: shares, or for mode = "source" references.
func outputsOf(b *block) (cty.Value, bool) {
	if b.text("mode") != string(SourceSplit) {
		return b.value("outputs", cty.Map(cty.Number))
	}
	outputs, ok := b.value("outputs", cty.DynamicPseudoType)
	if ok && (!expr.IsMapping(outputs.Type()) || outputs.LengthInt() == 0) {
		b.errorf(b.at("outputs"), "Outputs without sources", `With mode = "source", give each output its sources, as in { voice = source.calls, rest = [source.web, source.mail] }.`)
		return cty.NilVal, false
	}
	return outputs, ok
}

// splitterValue is a splitter as expressions see it: a map of its outputs.
func splitterValue(b *block, splitter Reference) cty.Value {
	shares, ok := outputsOf(b)
	if !ok || !b.admit(shares.LengthInt(), b.at("outputs")) {
		return cty.DynamicVal
	}
	outputs := shares.AsValueMap()
	if len(outputs) == 0 {
		return cty.DynamicVal // its shares do not sum to 1
	}
	for name := range outputs {
		if name == "" || len(name) > maxNameBytes {
			b.errorf(b.at("outputs"), "Invalid name", "Give each output a name of 1 to %d bytes.", maxNameBytes)
			return cty.DynamicVal
		}
		splitter.Output = name
		outputs[name] = referent{splitter, len(outputs)}.value()
	}
	return cty.ObjectVal(outputs)
}
