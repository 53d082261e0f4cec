package gatetest

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/spec"
)

const (
	shortModels, quickModels, wholeModels = 6, 26, 260
	wholeObjectives                       = 2000 // at each limit, at least

	tight, loose = 0.8, 2 // the limits, as multiples of the truth
	minPassRate  = 0.9    // at the loose limit, without proof

	plainPerClassModel = 3 // for so many models there is one more, with classes or buckets
	plainPerMesh       = 16

	maxObjectives     = 12 // of one model at each limit, so that no large model outweighs the rest
	maxMeshObjectives = 40 // a mesh is many networks, and takes as long
)

var (
	whole      = flag.Bool("whole", false, "test all the generated models, not the quick part")
	modelCount = flag.Uint64("models", 0, "test this `number` of generated models")
	onlySeed   = flag.Int64("seed", -1, "test only the model with this `seed`")
	onlyMeshes = flag.Bool("meshes", false, "test only the models that are routed networks")
	keepIn     = flag.String("write", "", "with -seed, write the model to this `folder`")
)

// seeds returns those of the models to test.
func seeds() (all []uint64) {
	count := uint64(quickModels)
	switch {
	case *onlySeed >= 0:
		return []uint64{uint64(*onlySeed)}
	case *modelCount > 0:
		count = *modelCount
	case *whole:
		count = wholeModels
	case testing.Short():
		count = shortModels
	}
	for seed := range count {
		all = append(all, seed)
	}
	for seed := range count / plainPerClassModel {
		all = append(all, firstClassSeed+seed)
	}
	if *onlyMeshes {
		all = nil
	}
	for seed := range count / plainPerMesh {
		all = append(all, firstMeshSeed+seed)
	}
	return all
}

// An objective is a true figure that is put to the gate at both limits.
type objective struct {
	truth
	proof bool
}

// objectives picks from the truths: one percentile of each target, and losses before delays.
func (m *model) objectives(truths []truth) (picked []objective) {
	random, percentile := rand.New(rand.NewPCG(m.seed, 3)), map[spec.Address]float64{}
	var losses, delays []objective
	for _, i := range random.Perm(len(truths)) {
		o := objective{truths[i], random.IntN(6) == 0}
		f := o.Figure
		percentile[f.Target] = cmp.Or(percentile[f.Target], percentiles[pick(random, []float64{1, 4, 1})])
		if f.Criterion == spec.MaxLoss {
			losses = append(losses, o)
		} else if f.Criterion == spec.MaxMeanDelay || f.Percentile == percentile[f.Target] {
			delays = append(delays, o)
		}
	}
	count := maxObjectives
	if m.mesh != nil {
		count = maxMeshObjectives
	}
	picked = slices.Concat(losses[:min(len(losses), count/2)], delays)
	return picked[:min(len(picked), count)]
}

func compile(t *testing.T, path string, options spec.Options) *compiler.Network {
	t.Helper()
	declared, diags := spec.Load(path, options)
	if diags.HasErrors() {
		t.Fatal(diags)
	}
	compiled, diags := compiler.Compile(t.Context(), declared, compiler.Options{})
	if diags.HasErrors() {
		t.Fatal(diags)
	}
	return compiled
}

func plan(t *testing.T, compiled *compiler.Network) *engine.Result {
	t.Helper()
	defer func() { // one model's crash should not hide the count of the others
		if crash := recover(); crash != nil {
			t.Fatalf("panic: %v\n%s", crash, debug.Stack())
		}
	}()
	result, err := engine.Solve(t.Context(), compiled, engine.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := json.Marshal(result); err != nil {
		t.Error("a figure is not a number: ", err)
	}
	return result
}

// figuresOf returns what a result says of a target, which is nothing if it lacks it.
func figuresOf(result *engine.Result, target spec.Address) engine.Figures {
	name := target.Name
	switch {
	case target.Kind == spec.QueueKind && result.Queues[name] != nil:
		return result.Queues[name].Figures
	case target.Kind == spec.PathKind && result.Paths[name] != nil:
		return result.Paths[name].Figures
	case target.Kind == spec.LinkKind:
		return worseDirection(result.Links[name], "")
	case target.Kind == spec.SourceKind && result.Sources[name] != nil && result.Sources[name].Figures != nil:
		return *result.Sources[name].Figures
	}
	return engine.Figures{}
}

// worseDirection returns what a result says of the greater of the figures of a link's directions, or of a class there.
func worseDirection(link *engine.Link, class string) engine.Figures {
	var both [2]engine.Figures
	for i, d := range link.Directions {
		both[i] = d.Figures
		if class != "" {
			both[i] = cmp.Or(d.Classes[class], &engine.Class{}).Figures
		}
	}
	worse := engine.Figures{Basis: engine.Bound, Metrics: map[engine.Metric]engine.Figure{}, Worst: map[engine.Metric]engine.Worst{}}
	if both[0].Basis == engine.Estimate || both[1].Basis == engine.Estimate {
		worse.Basis = engine.Estimate
	}
	for metric, there := range both[0].Metrics {
		if back, has := both[1].Metrics[metric]; has {
			worse.Metrics[metric] = greater(there, back)
			worse.Worst[metric] = engine.Worst{Figure: greater(both[0].Worst[metric].Figure, both[1].Worst[metric].Figure)}
		}
	}
	return worse
}

// greater takes a figure without a ceiling to be proved only if it is 0, as that of an idle direction is.
func greater(a, b engine.Figure) engine.Figure {
	f := engine.Figure{Lower: max(a.Lower, b.Lower), Upper: max(a.Upper, b.Upper)}
	if (a.Ceiling != nil || a.Upper == 0) && (b.Ceiling != nil || b.Upper == 0) && cmp.Or(a.Ceiling, b.Ceiling) != nil {
		f.Ceiling = new(max(*cmp.Or(a.Ceiling, b.Ceiling), *cmp.Or(b.Ceiling, a.Ceiling)))
	}
	return f
}

// metricOf returns the metric that a figure is, or "".
func metricOf(f figure) engine.Metric {
	f.Class, f.During = "", ""
	return map[figure]engine.Metric{
		lossOf(f.Target): engine.LossRatio, meanDelayOf(f.Target): engine.MeanDelay, delayOf(f.Target, 99): engine.P99Delay,
	}[f]
}

// reported returns a figure, if it is among the metrics of a result.
func reported(result *engine.Result, f figure) (engine.Figure, bool) {
	figures := figuresOf(result, f.Target)
	if f.Class != "" {
		figures = engine.Figures{}
		if q := result.Queues[f.Target.Name]; f.Target.Kind == spec.QueueKind && q.Classes[f.Class] != nil {
			figures = q.Classes[f.Class].Figures
		} else if f.Target.Kind == spec.LinkKind {
			figures = worseDirection(result.Links[f.Target.Name], f.Class)
		}
	}
	if f.underFailures() {
		got, ok := figures.Worst[metricOf(f)]
		return got.Figure, ok
	}
	got, ok := figures.Metrics[metricOf(f)]
	return got, ok
}

func describe(f engine.Figure) string {
	text := fmt.Sprintf("%.4g to %.4g", f.Lower, f.Upper)
	if f.Ceiling != nil {
		text += fmt.Sprintf(", ceiling %.4g", *f.Ceiling)
	}
	if o := f.Observed; o != nil {
		text += fmt.Sprintf(", observed %.4g (%.4g to %.4g)", o.Value, o.Low, o.High)
	}
	return text
}

// contradicts reports whether a figure claims to prove something that is not true.
func (t truth) contradicts(f engine.Figure, basis engine.Basis) bool {
	proved := basis == engine.Exact || basis == engine.Bound
	return proved && !(f.Lower <= t.High && f.Upper >= t.Low) || f.Ceiling != nil && !(*f.Ceiling >= t.Low)
}

func TestGate(t *testing.T) {
	var counts tally
	t.Run("seed", func(t *testing.T) {
		for _, seed := range seeds() {
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				t.Parallel()
				checkModel(t, generate(seed), &counts)
			})
		}
	})
	t.Log("\n" + counts.String())
	if all := counts.rows[allRow]; *onlySeed < 0 && float64(all.passed) < minPassRate*float64(all.unproved) {
		t.Errorf("%d of %d objectives pass at twice the truth, want at least %v%%", all.passed, all.unproved, 100*minPassRate)
	}
}

func checkModel(t *testing.T, m *model, counts *tally) {
	t.Helper()
	truths, files := m.cachedTruths(t), m.files()
	objectives := m.objectives(truths)
	var text strings.Builder
	for i, o := range objectives {
		text.WriteString(fmt.Sprintf("# The true %s is %.4g.\n", o.Figure, o.Value) +
			objectiveBlock(fmt.Sprint("tight", i), o.Figure, tight*o.Value, o.proof) +
			objectiveBlock(fmt.Sprint("loose", i), o.Figure, loose*o.Value, o.proof))
	}
	files["objectives.hcl"] = []byte(text.String())
	dir := t.TempDir()
	if *onlySeed >= 0 {
		dir = cmp.Or(*keepIn, dir)
	}
	result := plan(t, compile(t, files.write(t, dir), spec.Options{}))

	for _, s := range m.sources { // a trace's last, partial slot may be left out
		if got := result.Sources[s.name].MeanBPS; !within(got, s.meanRate(), 1+slack) {
			t.Errorf("the mean rate of %s is %.4g, and the generator meant %.4g", s.address(), got, s.meanRate())
		}
	}

	line := func(what string, truth truth, got engine.Figure) string {
		return fmt.Sprintf("%s: seed %d (%s), %s is %.4g; %s %s", what, m.seed, m.family, truth.Figure, truth.Value, figuresOf(result, truth.Figure.Target).Basis, describe(got))
	}
	for _, truth := range truths {
		got, ok := reported(result, truth.Figure)
		picked := slices.IndexFunc(objectives, func(o objective) bool { return o.truth == truth })
		basis := figuresOf(result, truth.Figure.Target).Basis
		if truth.Figure.underFailures() {
			basis = engine.Estimate // only a ceiling speaks of every state
		} else if picked >= 0 && truth.Figure.Target.Kind != spec.LinkKind { // a link's check is of one direction
			got, ok = result.Objectives[fmt.Sprint("tight", picked)].Checks[0].Figure, true
		}
		if ok && truth.contradicts(got, basis) {
			t.Error(line("FALSE PROOF", truth, got))
			counts.add(m, truth.Figure, "", row{falseProofs: 1})
		}
	}
	for i, o := range objectives {
		under, over := result.Objectives[fmt.Sprint("tight", i)].Checks[0], result.Objectives[fmt.Sprint("loose", i)].Checks[0]
		if under.Verdict == engine.Pass {
			t.Error(line(fmt.Sprintf("FALSE PASS by %q", under.Evidence), o.truth, under.Figure))
			counts.add(m, o.Figure, under.Evidence, row{falsePasses: 1})
		}
		if over.Verdict == engine.Fail && over.Evidence == engine.ByProof && o.High < over.Limit {
			t.Error(line("FALSE PROOF of failure", o.truth, over.Figure))
			counts.add(m, o.Figure, "", row{falseProofs: 1})
		}
		passed := 0
		if over.Verdict == engine.Pass {
			passed = 1
		} else if !o.proof {
			t.Log(line(fmt.Sprintf("NO PASS (%s by %q)", over.Verdict, over.Evidence), o.truth, over.Figure))
		}
		if o.proof {
			counts.add(m, o.Figure, over.Evidence, row{withProof: 1, passedWithProof: passed})
		} else {
			counts.add(m, o.Figure, over.Evidence, row{unproved: 1, passed: passed})
		}
	}
}

// A tally counts outcomes under several headings.
type tally struct {
	mutex sync.Mutex
	rows  map[string]row
}

type row struct {
	falsePasses, falseProofs   int
	unproved, passed           int // objectives without proof, and those that pass at the loose limit
	withProof, passedWithProof int
}

const allRow = "all"

func (t *tally) add(m *model, f figure, evidence engine.Evidence, more row) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.rows == nil {
		t.rows = map[string]row{}
	}
	headings := []string{allRow, "family: " + m.family, "target: " + string(f.Target.Kind), "criterion: " + f.measure()}
	if f.During != "" {
		headings = append(headings, "during: "+string(f.During))
	}
	if evidence != "" {
		headings = append(headings, "evidence: "+string(evidence))
	}
	for _, heading := range headings {
		r := t.rows[heading]
		t.rows[heading] = row{
			r.falsePasses + more.falsePasses, r.falseProofs + more.falseProofs, r.unproved + more.unproved,
			r.passed + more.passed, r.withProof + more.withProof, r.passedWithProof + more.passedWithProof,
		}
	}
}

func (t *tally) String() string {
	text := fmt.Sprintf("%-24s %10s %12s %12s %22s %14s\n", "", "objectives", "false passes", "false proofs", "pass at twice", "with proof")
	for _, heading := range slices.Sorted(maps.Keys(t.rows)) {
		r := t.rows[heading]
		text += fmt.Sprintf("%-24s %10d %12d %12d %6d of %4d %6.1f%% %6d of %4d\n", heading, r.unproved+r.withProof,
			r.falsePasses, r.falseProofs, r.passed, r.unproved, 100*float64(r.passed)/float64(max(r.unproved, 1)), r.passedWithProof, r.withProof)
	}
	return text
}

// The gate's count means little unless the objectives are many, and reach rare losses.
// This test plans nothing, so it also serves to fill the folder of -truths.
func TestObjectivesAreManyAndVaried(t *testing.T) {
	count, rarest, decades, kinds := 0, 1.0, map[float64]int{}, map[string]int{}
	for _, seed := range seeds() {
		m := generate(seed)
		for _, o := range m.objectives(m.cachedTruths(t)) {
			count++
			kinds[m.family]++
			kinds[string(o.Figure.Target.Kind)]++
			kinds[o.Figure.measure()]++
			if o.Figure.Criterion == spec.MaxLoss {
				rarest = min(rarest, o.Value)
				decades[math.Floor(math.Log10(o.Value))]++
			}
		}
	}
	t.Logf("%d objectives: %v; losses by power of ten: %v", count, kinds, decades)
	models := len(seeds())
	if want := wholeObjectives * models / wholeModels; models >= quickModels && count < want {
		t.Errorf("%d models have %d objectives, want at least %d", models, count, want)
	}
	if models >= wholeModels && (rarest > 10*minLoss || len(decades) < 9) {
		t.Errorf("the losses do not cover every power of ten down to %v: %v", minLoss, decades)
	}
	if count == 0 {
		t.Error("no figure was resolved")
	}
}

func TestModelsAreValidAndUseTheWholeLanguage(t *testing.T) {
	const models = 100
	var text strings.Builder
	for seed := range uint64(models) {
		if seed%5 == 4 {
			seed = firstClassSeed + seed/5
		} else if seed%10 == 8 {
			seed = firstMeshSeed + seed/10
		}
		files := generate(seed).files()
		text.Write(files["main.hcl"])
		if !testing.Short() || seed < shortModels {
			t.Run(fmt.Sprint(seed), func(t *testing.T) { compile(t, files.write(t, t.TempDir()), spec.Options{}) })
		}
	}
	for _, word := range []string{
		"constant {", "histogram {", `"gamma"`, `"lognormal"`, "poisson {", "mmpp {", "map {", "renewal {", "on_off {", "packet_sizes {",
		".pcap", ".csv", ".txt", `"batch"`, `"share"`, `"packet"`, `"source"`, "service {", "service_time {",
		`"constant"`, `"exponential"`, `"erlang"`, `"discrete"`, `"phase_type"`, `"unlimited"`, `buffer = "0b"`, ` packets"`, "path ",
		"priority = ", "weight = ", "police {", "burst = ", "between = ", `"links"`, `"nodes"`,
	} {
		if !strings.Contains(text.String(), word) {
			t.Errorf("none of %d models has %s", models, word)
		}
	}
}
