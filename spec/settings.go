package spec

import (
	"cmp"
	"path/filepath"
	"strings"

	"github.com/zclconf/go-cty/cty"
)

// Settings are the attributes of the model block. A number that is 0 is left
// for the compiler or the engine to choose.
type Settings struct {
	Name        string
	Description string
	Slot        float64 // seconds
	Unit        float64 // bits
	Precision   float64 // wanted relative width of an interval
	Bins        int     // points to which each queue's input is reduced; 0 for no reduction
	Reduction   Reduction
	Correlation Correlation
	Range       Range // zero without a model block
}

// A Reduction is a way to bound a histogram by one with fewer points.
type Reduction string

// The reductions.
const (
	OptimalReduction Reduction = "optimal" // least change in mean (Aït-Salaht et al.)
	UniformReduction Reduction = "uniform" // equal widths (Tancrez et al.)
)

// Correlation says whether flows remember earlier slots.
type Correlation string

// The treatments of correlation.
const (
	TrackCorrelation  Correlation = "track"
	IgnoreCorrelation Correlation = "ignore"
)

// defaultSettings names a model after its file or folder.
func defaultSettings(path string) Settings {
	name := strings.TrimSuffix(filepath.Base(path), ".hcl")
	if strings.Trim(name, `./\`) == "" {
		name = "network"
	}
	return Settings{Name: name, Reduction: OptimalReduction, Correlation: TrackCorrelation}
}

func decodeSettings(b *block, m *Model) {
	s := &m.Settings
	if s.Range.Line > 0 {
		b.errorf(b.header(), "Duplicate model block", "There is already a model block at %s. Join the two.", s.Range)
		return
	}
	b.refuseLabels()
	s.Range = b.header()
	s.Name = cmp.Or(b.text("name"), s.Name)
	s.Description = b.text("description")
	s.Slot = b.positive("slot", Seconds).Value
	s.Unit = b.positive("unit", Bits).Value
	s.Precision = b.number("precision", 0, 1e-12, 1)
	s.Bins = b.integer("bins", 0, 1, 1_000_000)
	s.Reduction = cmp.Or(choice(b, "reduction", OptimalReduction, UniformReduction), s.Reduction)
	s.Correlation = cmp.Or(choice(b, "correlation", TrackCorrelation, IgnoreCorrelation), s.Correlation)
	m.Rates = decodeRates(b)
	b.close()
}

func decodeRates(b *block) []float64 {
	if b.has("rates") && b.evaluate(b.expression("rates")).Type() == cty.String {
		b.errorf(b.at("rates"), "Wrong type", `This is a text. Give a list, as in rates = ["1Gbps", "10Gbps"].`)
		return nil
	}
	list, ok := b.value("rates", cty.List(cty.String))
	if !ok {
		return nil
	}
	return b.positiveEntries("rates", list, BitsPerSecond)
}

// ParseRate reads a rate that can be bought, such as "10Gbps", into bits per second.
func ParseRate(text string) (float64, error) { return parsePositive(text, BitsPerSecond) }
