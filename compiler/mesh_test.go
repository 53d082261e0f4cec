package compiler_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/spec"
)

// twoWay writes a link that is named after its ends, which are letters, as in "ab" or "ab2".
func twoWay(name string, lines ...string) string {
	return linkBlock(name, append(lines, fmt.Sprintf("between = [%q, %q]", name[:1], name[1:2]))...)
}

func oneWay(name string, lines ...string) string {
	return linkBlock(name, append(lines, fmt.Sprintf("from = %q\nto = %q", name[:1], name[1:2]))...)
}

func linkBlock(name string, lines ...string) string {
	return fmt.Sprintf("link %q {\nrate = \"1Gbps\"\nbuffer = \"1ms\"\n%s\n}\n", name, strings.Join(lines, "\n"))
}

func demand(name string, lines ...string) string {
	return fmt.Sprintf("source %q {\nfrom = %q\nto = %q\nconstant { rate = \"1Mbps\" }\n%s\n}\n", name, name[:1], name[1:2], strings.Join(lines, "\n"))
}

func failures(of string, atOnce int) string {
	return fmt.Sprintf("failures \"%s%d\" {\nof = %[1]q\nat_once = %[2]d\n}\n", of, atOnce)
}

// compileMesh compiles a model, in a scenario that has some elements down if any are given.
func compileMesh(t *testing.T, text string, down ...string) *compiler.Mesh {
	t.Helper()
	options := inMemory(text)
	if len(down) > 0 {
		options = inMemory(text + fmt.Sprintf("scenario \"cut\" { down = [%s] }\n", strings.Join(down, ", ")))
		options.Scenario = "cut"
	}
	network, diags := loadAndCompile(t, options)
	if network == nil {
		t.Fatal(diags)
	}
	return network.Mesh
}

func sharesByLink(m *compiler.Mesh, legs []compiler.Leg) map[string]float64 {
	shares := map[string]float64{}
	for _, leg := range legs {
		shares[m.Ports[leg.Port].Link.Name] += leg.Share
	}
	return shares
}

func nearlyEqual(a, b float64) bool { return math.Abs(a-b) < 1e-12 }

func TestDemandsAreRoutedAsRoutersDo(t *testing.T) {
	type shares = map[string]float64
	pinned := twoWay("ab") + twoWay("bc") + twoWay("ac") + twoWay("ad") + twoWay("dc") + demand("ac", "route = [link.ab, link.bc]")
	for name, c := range map[string]struct {
		model string
		down  []string
		want  shares
	}{
		"least metric, not fewest hops": {twoWay("ab") + twoWay("bc") + twoWay("ac", "metric = 3") + demand("ac"), nil, shares{"ab": 1, "bc": 1}},
		"equally at each hop, not by path": {
			twoWay("ab") + twoWay("ac") + twoWay("bd") + twoWay("be") + twoWay("ce") + twoWay("df") + twoWay("ef") + demand("af"), nil,
			shares{"ab": 0.5, "ac": 0.5, "bd": 0.25, "be": 0.25, "ce": 0.5, "df": 0.25, "ef": 0.75},
		},
		"each parallel link is a next hop": {
			twoWay("ab") + twoWay("ba2") + twoWay("ac") + twoWay("bd") + twoWay("cd") + demand("ad"), nil,
			shares{"ab": 1.0 / 3, "ba2": 1.0 / 3, "ac": 1.0 / 3, "bd": 2.0 / 3, "cd": 1.0 / 3},
		},
		"a dearer parallel link stands by": {twoWay("ab") + twoWay("ab2", "metric = 2") + demand("ab"), nil, shares{"ab": 1}},
		"and takes over":                   {twoWay("ab") + twoWay("ab2", "metric = 2") + demand("ab"), []string{"link.ab"}, shares{"ab2": 1}},
		"never against a one-way link":     {oneWay("ab") + oneWay("bc") + oneWay("ca") + demand("ac"), nil, shares{"ab": 1, "bc": 1}},
		"fractions tie": {
			twoWay("ab", "metric = 0.1") + twoWay("bc", "metric = 0.2") + twoWay("ac", "metric = 0.3") + demand("ac"), nil, shares{"ab": 0.5, "bc": 0.5, "ac": 0.5},
		},
		"large metrics do not tie by rounding": {
			twoWay("ab", "metric = 16777215") + twoWay("bc", "metric = 0.001") + twoWay("ac", "metric = 16777215") + demand("ac"), nil, shares{"ac": 1},
		},
		"pinned":                          {pinned, nil, shares{"ab": 1, "bc": 1}},
		"pinned, whatever else is down":   {pinned, []string{"link.ac"}, shares{"ab": 1, "bc": 1}},
		"unpinned by a link of its route": {pinned, []string{"link.bc"}, shares{"ac": 1}},
		"unpinned by a node of its route": {pinned, []string{`"b"`, "link.ac"}, shares{"ad": 1, "dc": 1}},
		"no path is left":                 {twoWay("ab") + twoWay("bc") + demand("ac"), []string{`"b"`}, shares{}},
	} {
		m := compileMesh(t, c.model, c.down...)
		if got := sharesByLink(m, m.Routing.Legs[0]); !maps.EqualFunc(got, c.want, nearlyEqual) {
			t.Errorf("%s: the shares are %v, want %v", name, got, c.want)
		}
	}
}

func TestFailuresAreListedOnceEach(t *testing.T) {
	triangle := twoWay("ab", `risk_groups = ["duct", "bridge"]`) + twoWay("bc", `risk_groups = ["duct"]`) + twoWay("ca") + demand("ab")
	for name, c := range map[string]struct {
		blocks string
		down   []string
		want   string
	}{
		"links":                  {failures("links", 1), nil, "ab; bc; ca"},
		"up to two":              {failures("links", 2), nil, "ab; bc; ca; ab bc; ab ca; bc ca"},
		"more than there are":    {failures("nodes", 9), nil, "a; b; c; a b; a c; b c; a b c"},
		"blocks that overlap":    {failures("links", 1) + failures("links", 2), nil, "ab; bc; ca; ab bc; ab ca; bc ca"},
		"risk groups":            {failures("risk_groups", 2), nil, "ab (bridge); ab bc (duct)"},
		"a group keeps its name": {failures("links", 1) + failures("risk_groups", 1), nil, "ab (bridge); bc; ca; ab bc (duct)"},
		"on top of a scenario":   {failures("links", 1), []string{"link.bc"}, "ab; ca"},
		"of what is still up":    {failures("links", 1) + failures("nodes", 1), []string{`"c"`}, "ab; a; b"},
		"a node left alone":      {failures("nodes", 1), []string{"link.ab", "link.ca"}, "b; c"},
	} {
		got := list.Map(compileMesh(t, triangle+c.blocks, c.down...).Failures, func(f *compiler.Failure) string {
			words := list.Map(f.Down, func(a spec.Address) string { return a.Name })
			for _, group := range f.RiskGroups {
				words = append(words, "("+group+")")
			}
			return strings.Join(words, " ")
		})
		if got := strings.Join(got, "; "); got != c.want {
			t.Errorf("%s: the failures are %s, want %s", name, got, c.want)
		}
	}
}

func TestFailuresThatOverlapCountOnceTowardsTheLimit(t *testing.T) {
	const links = 199
	text := linkBlock("l", fmt.Sprint("count = ", links), `between = ["a", "b"]`) + demand("ab") + failures("links", 1) + failures("links", 2)
	if got, want := len(compileMesh(t, text).Failures), links*(links+1)/2; got != want {
		t.Errorf("there are %d failures, want %d", got, want)
	}
}

// randomMesh returns a ring with chords, whose metrics often tie, and a demand between every two nodes.
func randomMesh(random *rand.Rand) (text string) {
	nodes := "abcdefg"[:4+random.IntN(4)]
	metric := func() string { return fmt.Sprintf("metric = 0.%d", 1+random.IntN(3)) }
	for i := range nodes {
		here, next, other := nodes[i:i+1], string(nodes[(i+1)%len(nodes)]), string(nodes[(i+1+random.IntN(len(nodes)-1))%len(nodes)])
		text += twoWay(here+next, metric(), fmt.Sprintf(`risk_groups = ["g%d"]`, random.IntN(3)))
		text += []string{"", twoWay(here+other+"2", metric()), oneWay(here+other+"2", metric())}[random.IntN(3)]
		text += demand(here+next+"_pinned", "route = [link."+here+next+"]")
		for _, to := range strings.Replace(nodes, here, "", 1) {
			text += demand(here + string(to))
		}
	}
	return text + failures("links", 1) + failures("nodes", 1) + failures("risk_groups", 2)
}

// distances returns the least metric between every two nodes, by Floyd and Warshall's algorithm.
func distances(m *compiler.Mesh, r *compiler.Routing) [][]float64 {
	d := make([][]float64, len(m.Routers))
	for i := range d {
		d[i] = slices.Repeat([]float64{math.Inf(1)}, len(d))
		d[i][i] = 0
	}
	for i, p := range m.Ports {
		if !r.PortsDown[i] {
			d[p.From][p.To] = min(d[p.From][p.To], p.Link.Metric)
		}
	}
	for via := range d {
		for from := range d {
			for to := range d {
				d[from][to] = min(d[from][to], d[from][via]+d[via][to])
			}
		}
	}
	return d
}

func TestEveryDemandIsConservedAlongShortestPaths(t *testing.T) {
	for seed := range uint64(20) {
		m := compileMesh(t, randomMesh(rand.New(rand.NewPCG(seed, 1))))
		for _, r := range append(list.Map(m.Failures, m.Reroute), m.Routing) {
			least := distances(m, r)
			for i, d := range m.Demands {
				if routed := len(r.Legs[i]) > 0; routed == math.IsInf(least[d.From][d.To], 1) {
					t.Errorf("seed %d, %v down: %s has the legs %v, at a distance of %v", seed, r.Failure.Down, d.Name, r.Legs[i], least[d.From][d.To])
				} else if routed {
					checkLegs(t, m, r, i, least[d.From][d.To])
				}
			}
		}
	}
}

func checkLegs(t *testing.T, m *compiler.Mesh, r *compiler.Routing, demand int, least float64) {
	t.Helper()
	d, held, metric := m.Demands[demand], make([]float64, len(m.Routers)), 0.0
	held[d.From] = 1
	for _, leg := range r.Legs[demand] {
		p := m.Ports[leg.Port]
		held[p.From], held[p.To], metric = held[p.From]-leg.Share, held[p.To]+leg.Share, metric+leg.Share*p.Link.Metric
		if r.PortsDown[leg.Port] || held[p.From] < -1e-12 {
			t.Errorf("%v down: %s takes %s, which is down or has not been reached", r.Failure.Down, d.Name, p.Queue.Name)
		}
	}
	if !nearlyEqual(held[d.To], 1) || !d.Pinned && !nearlyEqual(metric, least) {
		t.Errorf("%v down: %v of %s arrives, at a mean metric of %v where the least is %v", r.Failure.Down, held[d.To], d.Name, metric, least)
	}
}

func TestReroutingIsRoutingFromScratch(t *testing.T) {
	for seed := range uint64(6) {
		text := randomMesh(rand.New(rand.NewPCG(seed, 2)))
		m := compileMesh(t, text)
		for _, failure := range m.Failures {
			down := list.Map(failure.Down, func(a spec.Address) string {
				if a.Kind == spec.NodeKind {
					return fmt.Sprintf("%q", a.Name)
				}
				return a.String()
			})
			got, want := m.Reroute(failure), compileMesh(t, text, down...).Routing
			for i, d := range m.Demands {
				if !maps.EqualFunc(sharesByLink(m, got.Legs[i]), sharesByLink(m, want.Legs[i]), nearlyEqual) || got.Sends(d) != want.Sends(d) {
					t.Errorf("seed %d, %v down: %s is rerouted over %v, and from scratch over %v", seed, down, d.Name, got.Legs[i], want.Legs[i])
				}
				if moved := !slices.Equal(got.Legs[i], m.Routing.Legs[i]); moved != slices.Contains(got.Moved, i) {
					t.Errorf("seed %d, %v down: Moved is wrong about %s", seed, down, d.Name)
				}
			}
		}
	}
}
