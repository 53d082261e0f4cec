package simulate_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/simulate"
)

// A topology lists one-way links by their ends.
type topology [][2]int

func ring(nodes int, bothWays bool) (links topology) {
	for i := range nodes {
		links = append(links, [2]int{i, (i + 1) % nodes})
		if bothWays {
			links = append(links, [2]int{(i + 1) % nodes, i})
		}
	}
	return links
}

// diamond parts at node 1 and rejoins at node 4.
var diamond = topology{{0, 1}, {1, 2}, {1, 3}, {2, 4}, {3, 4}, {4, 5}}

// fabric has the leaves from 0, and the spines from 100.
func fabric(leaves, spines int) (links topology) {
	for leaf := range leaves {
		for spine := range spines {
			links = append(links, [2]int{leaf, 100 + spine}, [2]int{100 + spine, leaf})
		}
	}
	return links
}

// model names each link by its index.
func (t topology) model(attributes string) string {
	var model strings.Builder
	for i, ends := range t {
		fmt.Fprintf(&model, "link \"l%d\" {\nfrom = \"n%d\"\nto = \"n%d\"\n%s\n}\n", i, ends[0], ends[1], attributes)
	}
	return model.String()
}

func (t topology) reference(rate, buffer, latency float64) *reference {
	r := &reference{random: rand.New(rand.NewPCG(1, 2))}
	for _, ends := range t {
		r.links = append(r.links, &referenceLink{from: ends[0], to: ends[1], rate: rate, buffer: buffer, latency: latency})
	}
	return r
}

func demand(from, to int, traffic string) string {
	return fmt.Sprintf("source \"d%d_%d\" {\nfrom = \"n%d\"\nto = \"n%d\"\n%s\n}\n", from, to, from, to, traffic)
}

func routed(tb testing.TB, model string, files ...string) *compiler.RoutedNetwork {
	tb.Helper()
	mesh := compile(tb, model, files...).Mesh
	network, err := mesh.Network(mesh.Routing)
	if err != nil {
		tb.Fatal(err)
	}
	return network
}

// runMesh gives the ports the names of their links, which must be one-way.
func runMesh(tb testing.TB, slots int, model string, files ...string) run {
	tb.Helper()
	network := routed(tb, model, files...)
	r := runFor(tb, network.Network, slots)
	if len(r.queues) == 0 {
		tb.Fatal("the network was not run")
	}
	for _, port := range network.Ports {
		if port != nil {
			r.queues[linkName.FindString(port.Name)] = r.queues[port.Name]
		}
	}
	return r
}

var linkName = regexp.MustCompile(`^l\d+`)

func (r run) demand(from, to int) *simulate.Route {
	return r.routes[fmt.Sprintf("source.d%d_%d", from, to)]
}

func pairs(from []int, to func(int) []int) (all topology) {
	for _, a := range from {
		for _, b := range to(a) {
			all = append(all, [2]int{a, b})
		}
	}
	return all
}

func TestMeshAgreesWithAnEventDrivenSimulation(t *testing.T) {
	const bits, rate, buffer = 8000, 8e6, 64000
	ahead := func(nodes int, hops ...int) topology {
		return pairs([]int{0, 1, 2, 3, 4, 5, 6, 7}[:nodes], func(a int) (to []int) {
			for _, h := range hops {
				to = append(to, (a+h)%nodes)
			}
			return to
		})
	}
	for name, c := range map[string]struct {
		links, demands topology
		latency        float64
		pps, on, off   float64 // a Poisson process is never off
		even           bool    // the on periods are not declared as flows
	}{
		"ring":                  {links: ring(5, false), demands: ahead(5, 1, 4), pps: 190},
		"overloaded ring":       {links: ring(5, false), demands: ahead(5, 4), pps: 500},
		"ring with latency":     {links: ring(5, false), demands: ahead(5, 3), latency: 0.004, pps: 900, on: 0.01, off: 0.025},
		"both ways round":       {links: ring(6, true), demands: ahead(6, 2, 3), pps: 700, on: 0.01, off: 0.02},
		"diamond":               {links: diamond[1:], demands: topology{{1, 5}, {2, 4}}, pps: 1200, on: 0.02, off: 0.03},
		"even diamond":          {links: diamond[1:], demands: topology{{1, 5}, {2, 4}}, pps: 1200, on: 0.02, off: 0.03, even: true},
		"incast":                {links: fabric(5, 2), demands: topology{{1, 0}, {2, 0}, {3, 0}, {4, 0}}, pps: 900, on: 0.02, off: 0.04},
		"rejoining on a circle": {links: append(ring(4, false), [2]int{0, 4}, [2]int{4, 2}, [2]int{2, 5}, [2]int{5, 0}), demands: ahead(4, 3), pps: 800, on: 0.02, off: 0.04, even: true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			traffic := fmt.Sprintf("on_off {\npeak_rate = \"%vpps\"\nmean_on = \"%vs\"\nmean_off = \"%vs\"\n}", c.pps, c.on, c.off)
			switch {
			case c.off == 0:
				traffic, c.on = fmt.Sprintf("poisson { rate = \"%vpps\" }", c.pps), math.Inf(1)
			case c.even:
				traffic = fmt.Sprintf("mmpp {\nrates = [%v, 0]\ngenerator = [[%v, %v], [%v, %v]]\n}", c.pps, -1/c.on, 1/c.on, 1/c.off, -1/c.off)
			}
			model := c.links.model(fmt.Sprintf("rate = \"8Mbps\"\nbuffer = \"8kB\"\nlatency = \"%vs\"", c.latency))
			r, want := c.links.reference(rate, buffer, c.latency), make([]met, len(c.demands))
			for i, d := range c.demands {
				model += demand(d[0], d[1], "packet_size = \"1kB\"\n"+traffic)
				r.onOff(r.router(d[0], d[1]), bits, c.pps, c.on, c.off, c.off > 0 && !c.even, &want[i])
			}
			r.run(3000 / float64(len(c.demands)))
			got := runMesh(t, 0, model)
			// Both runs are about as long, so chance puts them over three half intervals apart once in some thousands.
			check := func(what string, got *simulate.Route, want met) {
				if e := got.MeanDelay; math.Abs(e.Value-want.meanDelay()) > min(3*(e.High-e.Low)/2+1e-9, 0.03*e.Value) {
					t.Errorf("%s has a mean delay of %.5g, want %.5g", what, e, want.meanDelay())
				}
				if e := got.Loss; math.Abs(e.Value-want.loss()) > min(3*(e.High-e.Low)/2, 0.1*e.Value+0.002) {
					t.Errorf("%s loses %.5g, want %.5g", what, e, want.loss())
				}
			}
			var loss, wantLoss float64
			for i, d := range c.demands {
				check(fmt.Sprint("demand ", d), got.demand(d[0], d[1]), want[i])
				loss, wantLoss = loss+got.demand(d[0], d[1]).Loss.Value, wantLoss+want[i].loss()
			}
			t.Logf("the demands' losses sum to %.5g, and in the reference to %.5g", loss, wantLoss)
			for i, l := range r.links {
				if l.offered > 0 {
					check(fmt.Sprint("link ", c.links[i]), &got.queues[fmt.Sprint("l", i)].Route, l.met)
				}
			}
		})
	}
}

func TestCapturesRoundARingAreReplayedExactly(t *testing.T) {
	const nodes, packets = 5, 3000
	links := ring(nodes, false)
	r, want := links.reference(8e6, 64000, 0), make([]met, nodes)
	model := links.model("rate = \"8Mbps\"\nbuffer = \"8kB\"")
	var files []string
	for i := range nodes {
		var file strings.Builder
		route, times := r.router(i, (i+4)%nodes), []float64{0, 12} // all last equally long
		for range packets - 2 {
			times = append(times, math.Round(12e12*r.random.Float64())/1e12)
		}
		slices.Sort(times)
		for _, at := range times {
			fmt.Fprintf(&file, "%.12f 1000\n", at)
			r.at(at, func() { r.send(8000, route(), &want[i]) })
		}
		files = append(files, fmt.Sprint(i, ".txt"), file.String())
		model += demand(i, (i+4)%nodes, fmt.Sprintf("trace {\nfile = \"%d.txt\"\nkind = \"events\"\nunit = \"B\"\n}", i))
	}
	r.run(math.Inf(1))
	got := runMesh(t, 0, model, files...)
	for i := range nodes {
		seen := got.demand(i, (i+4)%nodes)
		near(t, "loss", seen.Loss.Value, want[i].loss(), 1e-9)
		near(t, "mean delay", seen.MeanDelay.Value, want[i].meanDelay(), 1e-6)
	}
}

// Two traces take turns, so the links have room for both only if the circle keeps them aligned.
func TestTracesStayAlignedRoundARing(t *testing.T) {
	model := "model { slot = \"1s\" }\n" + ring(4, false).model("rate = \"10bps\"\nbuffer = 0")
	var files []string
	for i := range 4 {
		var volumes strings.Builder
		for slot := range 400 {
			fmt.Fprintln(&volumes, map[bool]int{true: 10}[slot%4 == i])
		}
		files = append(files, fmt.Sprint(i, ".txt"), volumes.String())
		model += demand(i, (i+3)%4, fmt.Sprintf("trace {\nfile = \"%d.txt\"\nunit = \"b\"\ninterval = \"1s\"\n}", i))
	}
	for name, port := range runMesh(t, 0, model, files...).queues {
		near(t, name+": load", port.Load.Value, 0.75, 1e-9)
		if port.Loss.Value != 0 || !port.Replay {
			t.Errorf("%s loses %v, want a replay without loss", name, port.Loss)
		}
	}
}

// Each link keeps a share s of x(1 + s + … + s^(hops-1)), which is its rate.
func TestOverloadedRingOfConstants(t *testing.T) {
	const nodes, hops = 8, 7
	for _, buffer := range []string{"0", `"10ms"`} {
		for _, kept := range []float64{0.99, 0.8, 0.2} {
			model := ring(nodes, false).model("rate = \"1Gbps\"\nbuffer = " + buffer)
			for i := range nodes {
				model += demand(i, (i+hops)%nodes, fmt.Sprintf(`constant { rate = "%vbps" }`, 1e9*(1-kept)/kept/(1-math.Pow(kept, hops))))
			}
			got := runMesh(t, 0, model)
			near(t, "the loss of a link with a buffer of "+buffer, got.queues["l3"].Loss.Value, 1-kept, 2e-3)
			near(t, "the loss of a demand with buffers of "+buffer, got.demand(0, hops).Loss.Value, 1-math.Pow(kept, hops), 5e-3)
		}
	}
}

// bufferless returns the loss of sources that are each present with some chance, on a link without a buffer.
func bufferless(sources int, chance, capacity float64) (loss float64) {
	for on := range sources + 1 {
		loss += distuv.Binomial{N: float64(sources), P: chance}.Prob(float64(on)) * max(0, float64(on)-capacity)
	}
	return loss / (float64(sources) * chance)
}

func TestFlowsAreHashedWhole(t *testing.T) {
	gamma := func(shape, capacity float64) float64 { // E(X - c)+ / E X, at a scale of 1
		return distuv.Gamma{Alpha: shape + 1, Beta: 1}.Survival(capacity) - capacity/shape*distuv.Gamma{Alpha: shape, Beta: 1}.Survival(capacity)
	}
	for name, c := range map[string]struct {
		traffic string
		want    float64
	}{
		"on periods":   {"on_off {\ncount = 10\npeak_rate = \"1Mbps\"\nmean_on = \"1s\"\nmean_off = \"1s\"\n}", bufferless(10, 0.25, 3)},
		"rare periods": {"on_off {\ncount = 1000000\npeak_rate = \"1Mbps\"\nmean_on = \"1s\"\nmean_off = \"199999s\"\n}", bufferless(1000, 0.0025, 3)},
		"copies":       {"copies = 5\nconstant { rate = \"1Mbps\" }", bufferless(5, 0.5, 3)},
		"a gamma":      {"distribution {\ntype = \"gamma\"\nmean = \"4Mbps\"\nstddev = \"2Mbps\"\n}", gamma(2, 3)},
		"a histogram":  {"histogram {\nunit = \"1Mb\"\nvalues = [0, 8]\nweights = [1, 1]\n}", 0.25},
	} {
		t.Run(name, func(t *testing.T) {
			got := runMesh(t, 300_000, "model { slot = \"1s\" }\n"+topology{{0, 1}, {0, 1}}.model("rate = \"3Mbps\"\nbuffer = 0")+demand(0, 1, c.traffic))
			agrees(t, "the loss of a link", got.queues["l0"].Loss, c.want, 0.05)
			agrees(t, "the loss of the demand", got.demand(0, 1).Loss, c.want, 0.05)
		})
	}
}

// The links are just as fast as the peak, so parts that did not sum to the source would overflow the last.
func TestPartsSumToTheSourceAgain(t *testing.T) {
	for name, traffic := range map[string]string{
		"on periods":  "on_off {\ncount = 3\npeak_rate = \"1Mbps\"\nmean_on = \"1s\"\nmean_off = \"1s\"\n}",
		"copies":      "copies = 3\nconstant { rate = \"1Mbps\" }",
		"a histogram": "histogram {\nunit = \"1Mb\"\nvalues = [0, 3]\nweights = [1, 1]\n}",
	} {
		// The other demands, which send next to nothing, close a circle through one side of the diamond.
		model := "model { slot = \"1s\" }\n" + append(topology{{5, 0}}, diamond...).model("rate = \"3.001Mbps\"\nbuffer = 0") + demand(0, 5, traffic)
		for _, d := range (topology{{2, 1}, {4, 2}, {5, 2}, {2, 0}}) {
			model += demand(d[0], d[1], `constant { rate = "1bps" }`)
		}
		got := runMesh(t, 50_000, model)
		if seen := got.demand(0, 5); seen.Loss.Value != 0 || got.queues["l2"].Load.Value < 0.2 {
			t.Errorf("%s: the demand loses %v, and loads one side to %v", name, seen.Loss, got.queues["l2"].Load)
		}
	}
}

func TestManyPathsKeepEachPortsShare(t *testing.T) {
	var links topology
	widths := []int{3, 2, 5, 3}
	for hop, width := range widths {
		for range width {
			links = append(links, [2]int{hop, hop + 1})
		}
	}
	got := runMesh(t, 0, links.model("rate = \"1Mbps\"\nbuffer = 0")+demand(0, len(widths), `constant { rate = "1Mbps" }`))
	for i, ends := range links {
		near(t, fmt.Sprint("the load of link ", i), got.queues[fmt.Sprint("l", i)].Load.Value, 1/float64(widths[ends[0]]), 1e-9)
	}
}

func TestLinksWithoutCirclesRunAsQueues(t *testing.T) {
	const port, traffic = "rate = \"8Mbps\"\nbuffer = \"8kB\"\nlatency = \"1ms\"", "packet_size = \"1kB\"\npoisson { rate = \"%dpps\" }"
	first, second := fmt.Sprintf(traffic, 300), fmt.Sprintf(traffic, 600)
	links := runMesh(t, 50_000, topology{{0, 1}, {1, 2}}.model(port)+demand(0, 1, first)+demand(0, 2, second))
	queues := runFor(t, compile(t, fmt.Sprintf(`
		source "d0_1" {
		  %s
		}
		source "d0_2" {
		  %s
		}
		queue "l0" {
		  input = [source.d0_1, source.d0_2]
		  %[3]s
		}
		splitter "s" {
		  input   = queue.l0
		  mode    = "source"
		  outputs = { off = source.d0_1, on = source.d0_2 }
		}
		queue "l1" {
		  input = splitter.s.on
		  %[3]s
		}`, first, second, port)), 50_000)
	if !reflect.DeepEqual(links.queues["l1"], queues.queues["l1"]) || !reflect.DeepEqual(links.demand(0, 2), queues.demand(0, 2)) {
		t.Errorf("links give %+v, and queues %+v", links.demand(0, 2), queues.demand(0, 2))
	}
}

func TestRareLossAndSampleDeclineMeshes(t *testing.T) {
	const traffic, objective = "packet_size = \"1kB\"\npoisson { rate = \"100pps\" }", "objective \"o\" {\ntarget = source.d0_2\nmax_loss = 1e-9\n}\n"
	for name, model := range map[string]string{
		"a circle":    demand(0, 2, traffic) + demand(1, 0, traffic) + demand(2, 1, traffic) + ring(3, false).model("rate = \"8Mbps\"\nbuffer = \"8kB\""),
		"equal paths": demand(0, 2, traffic) + topology{{0, 1}, {0, 1}, {1, 2}}.model("rate = \"8Mbps\"\nbuffer = \"8kB\""),
	} {
		network := routed(t, model+objective)
		o := network.Objectives[0]
		if route, err := simulate.RareLoss(t.Context(), network.Network, o, simulate.Options{}); route != nil || err != nil {
			t.Errorf("%s: the rare loss is %v, %v", name, route, err)
		}
		if volumes, err := simulate.Sample(t.Context(), network.Network, o.Queues[len(o.Queues)-1], 1000); volumes != nil || err != nil {
			t.Errorf("%s: the sample has %d slots, %v", name, len(volumes), err)
		}
	}
}

// Fluid takes other ways through a port than packets do, and small packets that are spaced evenly must meet the same.
func TestFluidRoundARingAgreesWithSmallPackets(t *testing.T) {
	const nodes, bits, peak = 4, 8000, 4e6
	links := ring(nodes, false)
	r, want := links.reference(8e6, 1e6, 0), met{}
	model := links.model("rate = \"8Mbps\"\nbuffer = \"1Mb\"")
	for i := range nodes {
		model += demand(i, (i+3)%nodes, "on_off {\npeak_rate = \"4Mbps\"\nmean_on = \"200ms\"\nmean_off = \"100ms\"\n}")
		path, on := r.router(i, (i+3)%nodes)(), false
		var turn, tick func()
		turn = func() {
			on = !on
			r.after(map[bool]float64{true: 0.2, false: 0.1}[on], turn)
		}
		tick = func() {
			if on {
				r.send(bits, path, &want)
			}
			r.at(r.now+bits/peak*(0.5+r.random.Float64()), tick)
		}
		turn()
		tick()
	}
	r.run(1500)
	got := runMesh(t, 0, model).demand(0, 3)
	near(t, "loss", got.Loss.Value, want.loss(), 0.1)
	near(t, "mean delay", got.MeanDelay.Value, want.meanDelay(), 0.05)
}
