package engine_test

import (
	"bufio"
	"compress/gzip"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/natural"
)

// Each public trace is reduced to averages, and an eighth of it kept as the sample. The
// rate that is found for those is set against the one at which [lindleyLoss] of the whole meets the limit.
func TestSampleFindsTheRateOfTheWholeTrace(t *testing.T) {
	traces, limits := map[string]func(*testing.T) []float64{"Bellcore": realTraces["Bellcore"]}, []float64{1e-3}
	if *allTraces {
		traces, limits = morePublicTraces(), []float64{1e-2, 1e-3, 1e-4}
		delete(traces, "transatlantic") // these are averages already
		delete(traces, "cloud server")
	}
	var all, bare []float64
	for _, name := range natural.Keys(traces) {
		volumes := traces[name](t)
		for _, limit := range limits {
			for _, slots := range []float64{1, 5, 20} {
				// The settings take each eighth in turn, and 16 or 32 averages.
				eighth, step := len(all)%8, len(volumes)/(16<<(len(all)/8%2))
				volumes := volumes[:len(volumes)/step*step]
				var averages []float64
				for steps := range slices.Chunk(volumes, step) {
					averages = append(averages, sumOf(steps))
				}
				sample := volumes[eighth*len(volumes)/8 : (eighth+1)*len(volumes)/8]
				for 20*meanRateOf(sample) < meanRateOf(volumes) { // one that is all but idle gets a warning, and a user would take another
					eighth = (eighth + 1) % 8
					sample = volumes[eighth*len(volumes)/8 : (eighth+1)*len(volumes)/8]
				}
				d := newDraft("40ms", "precision = 0.5").source("s", strings.Replace(traceOf(t, averages), `"1s"`, fmt.Sprintf(`"%dms"`, 40*step), 1),
					"bursts {", strings.Replace(traceIn40ms(t, sample), "trace", "like", 1), "}")
				d.block(`queue "q"`, "input = source.s", fmt.Sprintf(`rate = "%vbps"`, 3*meanRateOf(volumes)), fmt.Sprintf(`buffer = "%vms"`, 40*slots))
				d.block(`objective "o"`, "target = queue.q", fmt.Sprint("max_loss = ", limit))
				need := neededRate(volumes, slots, limit)
				all = append(all, *sized(t, "queue.q.rate", d.String()).Value/need)
				bare = append(bare, neededRate(averages, slots/float64(step), limit)/float64(step)/need)
				t.Logf("%s, %v slots of buffer, a loss of %v, eighth %d: %.2f of the need", name, slots, limit, eighth, all[len(all)-1])
			}
		}
	}
	near := len(slices.DeleteFunc(slices.Clone(all), func(ratio float64) bool { return ratio < 1/1.5 || ratio > 1.5 }))
	t.Logf("%d of %d are within 1.5 times, from %.2f to %.2f; bare averages give %.2f to %.2f", near, len(all), slices.Min(all), slices.Max(all), slices.Min(bare), slices.Max(bare))
	if 10*near < 9*len(all) {
		t.Error("too few are near")
	}
}

// neededRate returns the least rate at which volumes in 40 ms slots lose at most a limit, with a buffer of some slots.
func neededRate(volumes []float64, slots, limit float64) float64 {
	low, high := 0.0, slices.Max(volumes)
	for range 30 {
		if capacity := (low + high) / 2; lindleyLoss(volumes, capacity, capacity*slots) > limit {
			low = capacity
		} else {
			high = capacity
		}
	}
	return high / 0.04
}

const abileneNodes, abileneUnit = 12, 800.0 / 300

type abileneLink struct {
	from, to     int
	metric, rate float64
}

// readAbilene returns the one-way links, and the matrix of each step with the file that holds them.
func readAbilene(t *testing.T) (links []abileneLink, matrices [][]float64, file string) {
	t.Helper()
	file, _ = filepath.Abs(filepath.Join("..", "..", "shared", "data", "networks", "abilene-week.txt.gz"))
	text, err := os.ReadFile(filepath.Join(filepath.Dir(file), "abilene-links.txt"))
	if err != nil {
		t.Skip("the public networks are not beside the project")
	}
	for line := range strings.Lines(string(text)) {
		var l abileneLink
		if _, err := fmt.Sscan(line, new(int), &l.from, &l.to, &l.metric, &l.rate); err == nil {
			l.rate *= 1000
			links = append(links, l)
		}
	}
	packed, err := os.Open(file)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = packed.Close() }()
	unpacked, err := gzip.NewReader(packed)
	if err != nil {
		t.Fatal(err)
	}
	for rows := bufio.NewScanner(unpacked); rows.Scan(); {
		var matrix []float64
		for field := range strings.FieldsSeq(rows.Text()) {
			value, err := strconv.ParseFloat(field, 64)
			if err != nil {
				t.Fatal(err)
			}
			matrix = append(matrix, value*abileneUnit)
		}
		matrices = append(matrices, matrix)
	}
	return links, matrices, filepath.ToSlash(file)
}

// abileneLoads returns the load of each link in each step, by Floyd and Warshall's shortest paths, without those between two nodes.
func abileneLoads(links []abileneLink, matrices [][]float64, down abileneLink) [][]float64 {
	isUp := func(l abileneLink) bool { return min(l.from, l.to) != down.from || max(l.from, l.to) != down.to }
	var distance [abileneNodes][abileneNodes]float64
	for i := range abileneNodes * abileneNodes {
		if i/abileneNodes != i%abileneNodes {
			distance[i/abileneNodes][i%abileneNodes] = math.Inf(1)
		}
	}
	for _, l := range links {
		if isUp(l) {
			distance[l.from][l.to] = l.metric
		}
	}
	for via := range abileneNodes {
		for i := range abileneNodes * abileneNodes {
			from, to := i/abileneNodes, i%abileneNodes
			distance[from][to] = min(distance[from][to], distance[from][via]+distance[via][to])
		}
	}
	loads := make([][]float64, len(links))
	for i, l := range links {
		loads[i] = make([]float64, len(matrices))
		for column := range abileneNodes * abileneNodes {
			from, to := column/abileneNodes, column%abileneNodes
			if !isUp(l) || math.IsInf(distance[from][to], 1) || distance[from][l.from]+l.metric+distance[l.to][to] != distance[from][to] {
				continue
			}
			for step, matrix := range matrices { // no two paths cost the same
				loads[i][step] += matrix[column] / l.rate
			}
		}
	}
	return loads
}

func TestWeekOfAbilene(t *testing.T) {
	links, matrices, file := readAbilene(t)
	d := new(draft).source("d", `for_each = { for i in range(144) : "c${i}" => i if floor(i / 12) != i % 12 }`,
		`from = "n${floor(each.value / 12)}"`, `to = "n${each.value % 12}"`, "scale = 800 / 300",
		fmt.Sprintf("trace {\nfile = %q\nvalue_column = each.value + 1\nunit = \"bps\"\ninterval = \"5min\"\n}", file))
	d.block(`failures "single"`, `of = "links"`)
	states := map[string][][]float64{"": abileneLoads(links, matrices, abileneLink{})}
	nameOf := func(l abileneLink) string { return fmt.Sprintf("l%d_%d", min(l.from, l.to), max(l.from, l.to)) }
	for _, l := range links {
		if l.from < l.to {
			d.block(fmt.Sprintf("link %q", nameOf(l)), fmt.Sprintf(`between = ["n%d", "n%d"]`, l.from, l.to), fmt.Sprint("metric = ", l.metric), fmt.Sprintf(`rate = "%vbps"`, l.rate), `buffer = "10ms"`)
			loadRule(d, nameOf(l), "link."+nameOf(l), "load_percentile = 95")
			states["link."+nameOf(l)] = abileneLoads(links, matrices, l)
		}
	}
	planned, percentiles := d.plan(t, 0), map[string]float64{}
	for i, l := range links {
		got := planned.Links[nameOf(l)].Directions[map[bool]int{false: 1}[l.from < l.to]]
		worst, normal, greatest := got.Worst[engine.PeakLoad], states[""][i], 0.0
		for _, loads := range states {
			greatest, percentiles[nameOf(l)] = max(greatest, slices.Max(loads[i])), max(percentiles[nameOf(l)], percentileOfMeans(loads[i], 1, 95))
		}
		wantNear(t, "the mean load", got.Metrics[engine.Load].Upper, sumOf(normal)/float64(len(normal)), 1e-9)
		wantNear(t, "the peak", got.Metrics[engine.PeakLoad].Upper, slices.Max(normal), 1e-9)
		wantNear(t, "the busy hour", got.BusyHour.Metrics[engine.Load].Upper, sumOf(normal[busiestHour(normal):][:12])/12, 1e-9)
		wantNear(t, "the worst peak", worst.Upper, greatest, 1e-9)
		loads := states[strings.Join(worst.Down, "")][i]
		if want := fmt.Sprint(300*slices.Index(loads, slices.Max(loads)), "s"); worst.Time != want || !agree(slices.Max(loads), greatest, 1e-9) {
			t.Errorf("%+v peaks at %s with %v down, want %s", l, worst.Time, worst.Down, want)
		}
	}
	for name, want := range percentiles {
		wantNear(t, name+"'s percentile", planned.Objectives[name].Checks[0].Figure.Upper, want, 1e-9)
	}
}
