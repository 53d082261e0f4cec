package engine_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/spec"
)

// A draft is the text of a model, put together block by block.
type draft struct{ strings.Builder }

func (d *draft) block(header string, lines ...string) *draft {
	d.WriteString(header + " {\n" + strings.Join(lines, "\n") + "\n}\n")
	return d
}

func newDraft(slot string, settings ...string) *draft {
	return new(draft).block("model", append(settings, fmt.Sprintf("slot = %q", slot))...)
}

// queue adds a queue, with its rate in bit/s and its buffer in bits.
func (d *draft) queue(name, input string, rate, buffer float64, more ...string) *draft {
	return d.block(fmt.Sprintf("queue %q", name), append(more, "input = "+input, fmt.Sprintf(`rate = "%vbps"`, rate), bufferLine(buffer))...)
}

func bufferLine(bits float64) string {
	if math.IsInf(bits, 1) {
		return `buffer = "unlimited"`
	}
	return fmt.Sprintf(`buffer = "%vb"`, bits)
}

func (d *draft) source(name string, lines ...string) *draft {
	return d.block(fmt.Sprintf("source %q", name), lines...)
}

// A volumeLaw is a histogram in bits.
type volumeLaw struct {
	Values        []float64 `json:"values"`
	Probabilities []float64 `json:"probabilities"`
}

func (l volumeLaw) String() string {
	values, _ := json.Marshal(l.Values)
	weights, _ := json.Marshal(l.Probabilities)
	return fmt.Sprintf("histogram {\nunit = \"1b\"\nvalues = %s\nweights = %s\n}", values, weights)
}

func (l volumeLaw) moments() (mean, deviation float64) {
	var total, squares float64
	for i, p := range l.Probabilities {
		total, mean, squares = total+p, mean+p*l.Values[i], squares+p*l.Values[i]*l.Values[i]
	}
	return mean / total, math.Sqrt(squares/total - mean*mean/(total*total))
}

// randomLaw returns a few volumes of up to about a thousand bits, the larger ones rarer.
func randomLaw(random *rand.Rand) (l volumeLaw) {
	for k := range 4 + random.IntN(8) {
		l.Values = append(l.Values, 100*(float64(k)+random.Float64()))
		l.Probabilities = append(l.Probabilities, (0.2+random.Float64())/float64(1+k*k/4))
	}
	return l
}

// traceOf writes volumes, in bits a second, to a file and returns the block that reads it.
func traceOf(tb testing.TB, volumes []float64) string {
	tb.Helper()
	var text strings.Builder
	for _, v := range volumes {
		fmt.Fprintf(&text, "%.0f\n", v)
	}
	file := filepath.Join(tb.TempDir(), "trace.txt")
	if err := os.WriteFile(file, []byte(text.String()), 0o600); err != nil {
		tb.Fatal(err)
	}
	return fmt.Sprintf("trace {\nfile = %q\nunit = \"b\"\ninterval = \"1s\"\n}", filepath.ToSlash(file))
}

// burstyVolumes returns a synthetic trace whose level wanders with the given memory, in slots.
func burstyVolumes(random *rand.Rand, slots int, memory float64) []float64 {
	volumes, level, keep := make([]float64, slots), 0.0, 1-1/memory
	for t := range volumes {
		level = keep*level + math.Sqrt(1-keep*keep)*random.NormFloat64()
		volumes[t] = math.Round(1000 * math.Exp(0.4*level+0.3*random.NormFloat64()))
	}
	return volumes
}

// publicTrace returns the block that reads a public measurement, which is not
// part of the project. The test is skipped without it.
func publicTrace(tb testing.TB, name string, lines ...string) string {
	tb.Helper()
	file, err := filepath.Abs(filepath.Join("..", "..", "shared", "data", "traces", name))
	if testing.Short() {
		tb.Skip("the public measurements are long")
	}
	if _, missing := os.Stat(file); err != nil || missing != nil {
		tb.Skip("the public measurements are not beside the project")
	}
	return fmt.Sprintf("trace {\nfile = %q\n%s\n}", filepath.ToSlash(file), strings.Join(lines, "\n"))
}

func backboneTrace(tb testing.TB) string {
	tb.Helper()
	return publicTrace(tb, "backbone-synthetic.txt", `unit = "b"`, `interval = "40ms"`)
}

func bellcoreTrace(tb testing.TB, more ...string) string {
	tb.Helper()
	return publicTrace(tb, "BC-pAug89-small.TL", append(more, `unit = "B"`)...)
}

func (d *draft) file(tb testing.TB) string {
	tb.Helper()
	file := filepath.Join(tb.TempDir(), "main.hcl")
	if err := os.WriteFile(file, []byte(d.String()), 0o600); err != nil {
		tb.Fatal(err)
	}
	return file
}

func (d *draft) network(tb testing.TB) *compiler.Network {
	tb.Helper()
	model, diags := spec.Load(d.file(tb), spec.Options{})
	if diags.HasErrors() {
		tb.Fatal(diags)
	}
	network, diags := compiler.Compile(tb.Context(), model, compiler.Options{})
	if network == nil {
		tb.Fatal(diags)
	}
	return network
}

// unobserved is the length of no run at all.
const unobserved = -1

// plan solves the draft, observing it for some slots (0 for the default).
func (d *draft) plan(tb testing.TB, slots int) *engine.Result {
	tb.Helper()
	return d.planWith(tb, engine.Options{ObserveSlots: slots})
}

func (d *draft) planWith(tb testing.TB, options engine.Options) *engine.Result {
	tb.Helper()
	result, err := engine.Solve(tb.Context(), d.network(tb), options)
	if err != nil {
		tb.Fatal(err)
	}
	if _, err := json.Marshal(result); err != nil { // JSON refuses a NaN anywhere
		tb.Fatalf("%v in the result of\n%s", err, d)
	}
	return result
}

func lossOf(result *engine.Result, queue string) engine.Figure {
	return result.Queues[queue].Metrics[engine.LossRatio]
}

func middle(f engine.Figure) float64 { return (f.Lower + f.Upper) / 2 }

func agree(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance*math.Abs(want) }

func warned(result *engine.Result, summary string) bool {
	return slices.ContainsFunc(result.Diagnostics, func(d spec.Diagnostic) bool { return d.Summary == summary })
}

// ratios gathers estimates over what was observed, and checks each against a factor.
type ratios struct {
	factor float64
	values []float64
}

func (r *ratios) check(t *testing.T, what string, estimate engine.Figure, observed float64) {
	t.Helper()
	ratio := middle(estimate) / observed
	r.values = append(r.values, ratio)
	if !(ratio <= r.factor && ratio >= 1/r.factor) {
		t.Errorf("%s: estimated %.3g to %.3g, observed %.3g", what, estimate.Lower, estimate.Upper, observed)
	}
}

func (r *ratios) log(t *testing.T) {
	t.Helper()
	if len(r.values) == 0 {
		t.Fatal("nothing was compared")
	}
	slices.Sort(r.values)
	t.Logf("estimate/observed in %d cases: %.3g to %.3g, median %.3g", len(r.values), r.values[0], r.values[len(r.values)-1], r.values[len(r.values)/2])
}
