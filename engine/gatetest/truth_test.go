package gatetest

import (
	"crypto/sha256"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/qnet/qnet/spec"
)

var truthFolder = flag.String("truths", "", "a `folder` that keeps true figures between runs")

// A figure is something that an objective can limit.
type figure struct {
	Target     spec.Address
	Criterion  spec.Criterion
	Percentile float64     // of max_delay
	Class      string      `json:",omitempty"`
	During     spec.During `json:",omitempty"` // in a mesh
}

func lossOf(target spec.Address) figure { return figure{Target: target, Criterion: spec.MaxLoss} }
func meanDelayOf(target spec.Address) figure {
	return figure{Target: target, Criterion: spec.MaxMeanDelay}
}

func delayOf(target spec.Address, percentile float64) figure {
	return figure{Target: target, Criterion: spec.MaxDelay, Percentile: percentile}
}

func (f figure) underFailures() bool {
	return f.During == spec.Always || f.During == spec.DuringFailures
}

func (f figure) measure() string {
	if f.Criterion == spec.MaxDelay {
		return fmt.Sprintf("p%v delay", f.Percentile)
	}
	return strings.ReplaceAll(strings.TrimPrefix(string(f.Criterion), "max_"), "_", " ")
}

func (f figure) String() string {
	return strings.Join(strings.Fields(fmt.Sprintf("%s of %s %s %s", f.measure(), f.Target, f.Class, f.During)), " ")
}

// A truth is the value of a figure, to within maxUncertainty.
type truth struct {
	Figure    figure
	Value     float64
	Low, High float64 // beyond all reasonable doubt
}

const (
	// maxUncertainty leaves a limit at 0.8 times the truth six standard errors under it.
	maxUncertainty = 0.07

	// Smaller figures count as 0, which no limit can be under.
	minLoss, minDelay = 1e-9, 1e-9

	// batchEvents makes a simulation take about half a second.
	batchEvents = 250_000
)

var percentiles = []float64{90, 99, 99.9}

// truths returns the model's figures that are known, and above 0.
func (m *model) truths() []truth {
	var all []truth
	switch {
	case m.solve != nil:
		all = m.solve()
	case m.mesh != nil:
		all = m.meshTruths()
	default:
		all = simulate(m.network, m.seed, batchEvents)
	}
	return slices.DeleteFunc(all, func(t truth) bool {
		if t.Figure.Criterion == spec.MaxLoss {
			return !(t.Value >= minLoss)
		}
		return !(t.Value >= minDelay)
	})
}

// knownTruths holds the truths of each seed, for the tests of one process to share.
var knownTruths sync.Map

// cachedTruths is truths, computed once.
func (m *model) cachedTruths(t *testing.T) []truth {
	t.Helper()
	if known, ok := knownTruths.Load(m.seed); ok {
		return known.([]truth)
	}
	var truths []truth
	if *truthFolder == "" {
		truths = m.truths()
	} else {
		truths = m.savedTruths(t)
	}
	knownTruths.Store(m.seed, truths)
	return truths
}

// savedTruths keeps truths in a file that is named after the model and the code that finds them.
func (m *model) savedTruths(t *testing.T) (truths []truth) {
	t.Helper()
	files := m.files()
	for _, pattern := range []string{"truth*_test.go", "network_test.go", "mesh_test.go", "traffic_test.go", "generate_exact_test.go"} {
		names, _ := filepath.Glob(pattern) // the patterns are well formed
		for _, name := range names {
			code, err := os.ReadFile(name)
			if err != nil {
				t.Fatal(err)
			}
			files[name] = code
		}
	}
	files["rules"] = fmt.Append(nil, !m.changesWithinSlots(), m.timescale) // what the text of the model does not say
	hash := sha256.New()
	for _, name := range slices.Sorted(maps.Keys(files)) {
		hash.Write(files[name])
	}
	name := fmt.Sprintf("%d-%x.json", m.seed, hash.Sum(nil)[:8])
	if saved, err := os.ReadFile(filepath.Join(*truthFolder, name)); err == nil && json.Unmarshal(saved, &truths) == nil {
		return truths
	}
	truths = m.truths()
	saved, err := json.Marshal(truths)
	if err != nil {
		t.Fatal(err)
	}
	folder{name: saved}.write(t, *truthFolder)
	return truths
}
