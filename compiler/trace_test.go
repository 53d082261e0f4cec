package compiler_test

import (
	"context"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/fstest"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/spec"
)

// measurements are files by name. Those that they lack are read from the disk.
type measurements struct {
	content map[string]string
	opened  atomic.Int64 // times, not counting the model
}

func filesOf(namesAndContent ...string) *measurements {
	m := &measurements{content: map[string]string{}}
	for pair := range slices.Chunk(namesAndContent, 2) {
		m.content[pair[0]] = pair[1]
	}
	return m
}

// modelFiles serves a model beside some measurements.
type modelFiles struct {
	*measurements
	model string
}

func (m modelFiles) Open(path string) (fs.File, error) {
	content, held := m.content[path]
	if path == "main.hcl" {
		content, held = m.model, true
	} else {
		m.opened.Add(1)
	}
	if !held {
		return os.Open(path)
	}
	return fstest.MapFS{"file": {Data: []byte(content)}}.Open("file")
}

func (m *measurements) compileWith(ctx context.Context, options compiler.Options, blocks ...string) (*compiler.Network, spec.Diagnostics) {
	model, diags := spec.Load("main.hcl", spec.Options{Files: modelFiles{m, strings.Join(blocks, "\n")}})
	if diags.HasErrors() {
		return nil, diags
	}
	return compiler.Compile(ctx, model, options)
}

func (m *measurements) compile(tb testing.TB, blocks ...string) *compiler.Network {
	tb.Helper()
	network, diags := m.compileWith(tb.Context(), compiler.Options{}, blocks...)
	if network == nil {
		tb.Fatal(diags)
	}
	return network
}

func slotBlock(slot string) string { return fmt.Sprintf("model { slot = %q }", slot) }

func traceSource(name, file string, attributes ...string) string {
	return fmt.Sprintf("source %q {\npacket_size = \"1000b\"\ntrace {\nfile = %q\n%s\n}\n}", name, file, strings.Join(attributes, "\n"))
}

// link is a queue fed by source.s.
func link(capacity, buffer string) string {
	return fmt.Sprintf("queue \"q\" {\ninput = source.s\n%s\nbuffer = %q\n}", capacity, buffer)
}

const megabit, inBits = `rate = "1Mbps"`, `unit = "b"`

func traceOf(network *compiler.Network, source int) *compiler.Trace {
	return network.Sources[source].Traffic.(*compiler.Trace)
}

func summaries(diags spec.Diagnostics) (all []string) {
	for _, d := range diags {
		all = append(all, d.Summary)
	}
	return all
}

// syntheticRows writes n rows of a time and a value.
func syntheticRows(n int, row func(i int) (time, value float64)) string {
	var b strings.Builder
	for i := range n {
		time, value := row(i)
		fmt.Fprintf(&b, "%.6f,%.0f\n", time, value)
	}
	return b.String()
}

func evenRows(n int, step float64) string {
	return syntheticRows(n, func(i int) (float64, float64) { return float64(i) * step, float64(1000 + 37*i%100) })
}

// syntheticPackets come about a step apart, at times that are exact to the microsecond.
func syntheticPackets(n int, step float64) string {
	return syntheticRows(n, func(i int) (float64, float64) { return float64(i)*step + float64(i%2)*1e-6, float64(1000 + 37*i%100) })
}

func TestSlotSuitsBuffersAndData(t *testing.T) {
	files := filesOf("packets", syntheticPackets(1000, 0.01), "sparse", syntheticPackets(1000, 10), "short", syntheticPackets(100, 1e-4),
		"ticks", evenRows(1000, 0.04), "polls", evenRows(100, 300), "link", evenRows(1000, 0.001))
	packets, volumes := traceSource("s", "packets", inBits), `kind = "volume"`
	const steady = "source \"s\" {\nconstant { rate = \"1kbps\" }\n}"
	for name, test := range map[string]struct {
		blocks  []string
		slot    float64
		warning string
	}{
		"buffer in time":       {[]string{packets, link(megabit, "80ms")}, 0.005, ""},
		"buffer in bits":       {[]string{packets, link(megabit, "32kb")}, 0.002, ""},
		"a little faster":      {[]string{packets, link(`rate = "1.1Mbps"`, "32kb")}, 0.002, ""},
		"buffer in packets":    {[]string{packets, link(megabit, "160 packets")}, 0.01, ""},
		"service time":         {[]string{packets, link("service_time {\ntype = \"constant\"\nmean = \"2ms\"\n}", "160 packets")}, 0.02, ""},
		"varying service":      {[]string{packets, link("service {\ntrace {\nfile = \"link\"\nunit = \"b\"\n}\n}", "84kb")}, 0.005, ""},
		"unlimited buffer":     {[]string{packets, link(megabit, "unlimited")}, 0.001, ""},
		"no buffer":            {[]string{packets, link(megabit, "0")}, 0.001, ""},
		"no trace":             {[]string{steady, link(megabit, "32kb")}, 0.002, ""},
		"short trace":          {[]string{traceSource("s", "short", inBits), link(megabit, "1s")}, 5e-5, ""},
		"coarse clock":         {[]string{traceSource("s", "ticks", inBits), link(megabit, "80ms")}, 0.04, ""},
		"whole intervals":      {[]string{traceSource("s", "ticks", inBits, volumes), link(megabit, "2s")}, 0.08, ""},
		"five-minute data":     {[]string{traceSource("s", "polls", inBits, volumes), link(megabit, "80ms")}, 300, "Data too coarse for a buffer"},
		"polls as events":      {[]string{slotBlock("1s"), traceSource("s", "polls", inBits), link(megabit, "1h")}, 1, "Samples read as events"},
		"the finer of two":     {[]string{packets, traceSource("t", "ticks", inBits, volumes), link(megabit, "80ms")}, 0.005, "Unused source"},
		"bounded count":        {[]string{traceSource("s", "sparse", inBits, `kind = "events"`), link(megabit, "1ms")}, 0.01, ""},
		"explicit and coarse":  {[]string{slotBlock("1s"), traceSource("s", "ticks", inBits, volumes), link(megabit, "80ms")}, 1, "Slot too coarse for a buffer"},
		"packets need no slot": {[]string{slotBlock("1s"), packets, link(megabit, "80ms")}, 1, ""},
	} {
		t.Run(name, func(t *testing.T) {
			network := files.compile(t, test.blocks...)
			if warnings := strings.Join(summaries(network.Warnings), ", "); network.Settings.Slot != test.slot || warnings != test.warning {
				t.Errorf("got a slot of %v s and the warnings %q, want %v s and %q", network.Settings.Slot, warnings, test.slot, test.warning)
			}
		})
	}
}

func TestUnusableTracesAreRefused(t *testing.T) {
	files := filesOf("century", "0,1\n3155760000,2\n", "brief", "0,1\n0.001,2\n", "negative", "0,1\n1,-1\n")
	for _, test := range []struct{ slot, file, want string }{
		{slotBlock("40ms"), "century", "Too many slots"},
		{"", "century", "Too many slots"},
		{slotBlock("40ms"), "brief", "Trace shorter than a slot"},
		{"", "negative", "Malformed trace: negative:2: "},
		{"", "absent", "Cannot read the trace"},
	} {
		_, diags := files.compileWith(t.Context(), compiler.Options{}, traceSource("s", test.file, inBits), link(megabit, "80ms"), test.slot)
		if len(diags) != 1 || !strings.HasPrefix(diags.Error(), "main.hcl:4: "+test.want) {
			t.Errorf("%s: got %v, want %q on line 4", test.file, diags, test.want)
		}
	}
}

func TestOverlappingTracesAreAligned(t *testing.T) {
	from := func(start float64) string {
		return syntheticRows(10, func(i int) (float64, float64) { return 1.7e9 + start + float64(i), float64(9 - i) })
	}
	const rates = `unit = "bps"`
	network := filesOf("a", from(0), "b", from(4), "c", from(12), "d", from(100), "e", "3\n1\n2\n").compile(t,
		traceSource("a", "a", rates), traceSource("b", "b", rates), traceSource("c", "c", rates), traceSource("d", "d", rates),
		traceSource("e", "e", rates, `interval = "1s"`), traceSource("f", "a", rates, `from = "3s"`), slotBlock("500ms"))
	for i, want := range []int{0, 8, 24, 0, 0, 6} {
		if got := traceOf(network, i).Offset; got != want {
			t.Errorf("source.%s has the offset %d, want %d", network.Sources[i].Name, got, want)
		}
	}
}

func TestAGapThatPutsTracesOutOfStepIsWarnedOf(t *testing.T) {
	files := filesOf("holed", "0,5\n1,4\n2,5\n5,5\n", "alike", "0,1\n1,2\n2,1\n5,1\n", "whole", "0,1\n1,2\n2,1\n3,2\n4,1\n5,1\n")
	for other, want := range map[string]bool{"whole": true, "alike": false} {
		_, diags := files.compileWith(t.Context(), compiler.Options{}, slotBlock("1s"), traceSource("a", "holed", `unit = "bps"`), traceSource("b", other, `unit = "bps"`))
		if got := slices.Contains(summaries(diags), "Traces out of step after a gap"); got != want {
			t.Errorf("beside %s: got %v", other, diags)
		}
	}
}

func TestAGapIsNotSilence(t *testing.T) {
	trace := traceOf(filesOf("f", "0,5\n1,5\n2,5\n9,5\n").compile(t, slotBlock("1s"), traceSource("s", "f", `unit = "bps"`)), 0)
	if !slices.Equal(trace.Volumes, []float64{5, 5, 5, 5}) || trace.MeanRate() != 5 {
		t.Errorf("got the volumes %v at %v b/s", trace.Volumes, trace.MeanRate())
	}
}

func TestTheBusiestPeriodCanBePasted(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	level := func(seconds float64) float64 { return 1e6 * (2 - math.Cos(2*math.Pi*seconds/86400)) }
	for _, start := range []float64{0, 1.7e9} {
		files := filesOf("f", syntheticRows(3*288, func(i int) (float64, float64) {
			return start + 300*float64(i), level(300*float64(i)) * (1 + 0.05*random.NormFloat64())
		}))
		warnings := files.compile(t, traceSource("s", "f", `unit = "bps"`), link(megabit, "1h")).Warnings
		window := regexp.MustCompile(`(from = ".*") and (to = ".*")`).FindStringSubmatch(warnings.Error())
		if window == nil {
			t.Fatalf("no window is named in %v", warnings)
		}
		busy := files.compile(t, traceSource("s", "f", `unit = "bps"`, window[1], window[2]), link(megabit, "1h"))
		if rate := traceOf(busy, 0).MeanRate(); rate < 2.95e6 || len(busy.Warnings) > 0 {
			t.Errorf("%s has %v b/s and the warnings %v, want the peak of 3e6 and none", window[0], rate, busy.Warnings)
		}
	}
}

func TestAFileIsReadOnce(t *testing.T) {
	files := filesOf("f", "t,port,v\n0,a,1\n0,b,2\n1,a,3\n1,b,4\n2,a,0\n2,b,0\n")
	port := func(name, value string, more ...string) string {
		return traceSource(name, "f", append(more, `unit = "bps"`, fmt.Sprintf("where = { port = %q }", value))...)
	}
	options := compiler.Options{Cache: &compiler.Cache{}}
	var compiling sync.WaitGroup
	for _, buffer := range []string{"20s", "20s", "50s", "200s"} {
		compiling.Go(func() {
			network, diags := files.compileWith(t.Context(), options, port("r", "a"), port("s", "a"), port("t", "b", `from = "1s"`), link(megabit, buffer))
			if network == nil {
				t.Error(diags)
				return
			}
			if r, s := traceOf(network, 0), traceOf(network, 1); &r.Volumes[0] != &s.Volumes[0] || !slices.Equal(traceOf(network, 2).Volumes, []float64{4, 0}) {
				t.Errorf("got %v, %v and %v; want the first two to share memory", r, s, traceOf(network, 2))
			}
		})
	}
	compiling.Wait()
	if files.opened.Load() != 1 {
		t.Errorf("the file was opened %d times", files.opened.Load())
	}
}

// The cache keeps the sizes of packets, which must follow the scale and the packet_size of each compilation.
func TestLargeEventsAreCutIntoPacketsByEachSource(t *testing.T) {
	files := filesOf("f", syntheticRows(1000, func(i int) (float64, float64) { return float64(i) * 0.01, float64(4000 + 96_000*(i%2)) }))
	options := compiler.Options{Cache: &compiler.Cache{}}
	for _, c := range []struct{ scale, size, mean, largest float64 }{
		{1, 10_000, 104_000. / 11, 10_000}, {1, 30_000, 104_000. / 5, 30_000}, {2, 10_000, 208_000. / 21, 10_000}, {0.5, 10_000, 26_000, 50_000}, {1, 10_000, 104_000. / 11, 10_000},
	} {
		source := fmt.Sprintf("source \"s\" {\nfrom = \"a\"\nto = \"b\"\nscale = %g\npacket_size = \"%gb\"\ntrace {\nfile = \"f\"\nkind = \"events\"\n%s\n}\n}", c.scale, c.size, inBits)
		network, diags := files.compileWith(t.Context(), options, source,
			"link \"l\" {\nbetween = [\"a\", \"b\"]\nrate = \"100Mbps\"\nbuffer = \"1MB\"\n}")
		if network == nil {
			t.Fatal(diags)
		}
		mean, largest := network.Mesh.Ports[0].Queue.PacketSize, network.Mesh.Demands[0].LargestPacket()
		if !nearlyEqual(mean/c.mean, 1) || largest != c.largest {
			t.Errorf("%+v: the mean is %g and the largest %g", c, mean, largest)
		}
	}
}

func TestAnInterruptedReadingIsNotKept(t *testing.T) {
	files, model := filesOf("f", evenRows(100_000, 0.001)), traceSource("s", "f", inBits)
	ctx, cancel := context.WithCancel(t.Context())
	options := compiler.Options{Cache: &compiler.Cache{}, Progress: func(string, int64, int64) { cancel() }}
	if _, diags := files.compileWith(ctx, options, model); !slices.Contains(summaries(diags), "Interrupted") {
		t.Errorf("got %v, want an interruption", diags)
	}
	var last int64
	options.Progress = func(_ string, read, _ int64) { last = read }
	if network, diags := files.compileWith(t.Context(), options, model); network == nil || last != int64(len(files.content["f"])) {
		t.Errorf("got %v after %d bytes", diags, last)
	}
}
