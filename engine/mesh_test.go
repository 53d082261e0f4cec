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

	"github.com/qnet/qnet/engine"
)

func TestLoadsOfGermany50AreThoseOfAnotherPlanner(t *testing.T) {
	file, err := filepath.Abs(filepath.Join("..", "..", "shared", "data", "networks", "germany50.json"))
	if _, missing := os.Stat(file); err != nil || missing != nil {
		t.Skip("the public networks are not beside the project")
	}
	var reference struct{ Normal, Worst map[string]float64 }
	data, err := os.ReadFile("testdata/routing.json")
	if err == nil {
		err = json.Unmarshal(data, &reference)
	}
	if err != nil {
		t.Fatal(err)
	}
	const unit = 1e6
	result := new(draft).
		block("locals", fmt.Sprintf("g = jsondecode(file(%q))", filepath.ToSlash(file)),
			"demands = flatten([for a, row in local.g.graph.demands : [for b, v in row : [{ from = a, to = b, v = v }, { from = b, to = a, v = v }]]])").
		block(`link "l"`, `for_each = { for e in local.g.edges : "${e.source}-${e.target}" => e }`,
			"between = [each.value.source, each.value.target]", `rate = "10Gbps"`, `buffer = "10ms"`).
		source("d", `for_each = { for d in local.demands : "${d.from}-${d.to}" => d }`,
			"from = each.value.from", "to = each.value.to", `constant { rate = "${each.value.v}Mbps" }`).
		failures("links").plan(t, unobserved)
	compared := 0
	for _, link := range result.Links {
		for _, d := range link.Directions {
			name := d.From + "-" + d.To
			normal, worst := d.Metrics[engine.Load].Upper*d.RateBPS/unit, d.Worst[engine.Load].Upper*d.RateBPS/unit
			if math.Abs(normal-reference.Normal[name]) > 5.01e-7 || math.Abs(worst-reference.Worst[name]) > 5.01e-7 {
				t.Errorf("%s carries %.6f and at worst %.6f, want %.6f and %.6f", name, normal, worst, reference.Normal[name], reference.Worst[name])
			}
			compared++
		}
	}
	if compared != len(reference.Normal) {
		t.Errorf("compared %d directions of %d", compared, len(reference.Normal))
	}
}

// Each node of a one-way ring sends a rate r over h hops, and each link passes a share p of what
// it is offered, so that r (p + p² + … + p^h) is its rate. A demand keeps p^h.
func TestOverloadedRingFindsItsFixedPoint(t *testing.T) {
	const rate, buffer, latency = 1e9, 1e6, 0.002
	for _, c := range []struct {
		nodes, hops int
		passed      float64
	}{{3, 2, 0.9}, {6, 2, 0.2}, {6, 5, 0.999}, {6, 5, 0.5}, {12, 11, 0.7}, {20, 19, 0.97}, {40, 30, 0.95}} {
		kept := math.Pow(c.passed, float64(c.hops))
		sent := rate * (1 - c.passed) / (c.passed * (1 - kept))
		ends := func(hops int) string {
			return fmt.Sprintf("count = %d\nfrom = count.index\nto = (count.index + %d) %% %[1]d", c.nodes, hops)
		}
		result := new(draft).block(`link "l"`, ends(1), fmt.Sprintf(`rate = "%vbps"`, rate), bufferLine(buffer), fmt.Sprintf(`latency = "%vs"`, latency)).
			source("d", ends(c.hops), steadyRate(sent)).plan(t, unobserved)
		for name, link := range result.Links {
			if got := link.Directions[0].Metrics; !agree(middle(got[engine.LossRatio]), 1-c.passed, 1e-6) || !agree(middle(got[engine.Load]), 1/c.passed, 1e-8) {
				t.Errorf("%+v: %s loses %v at a load of %v", c, name, got[engine.LossRatio], got[engine.Load])
				break
			}
		}
		for name, source := range result.Sources {
			if got := source.Metrics; !agree(1-middle(got[engine.LossRatio]), kept, 1e-6) || !agree(middle(got[engine.MeanDelay]), float64(c.hops)*(buffer/rate+latency), 1e-6) {
				t.Errorf("%+v: %s loses %v, want %v, and takes %v", c, name, got[engine.LossRatio], 1-kept, got[engine.MeanDelay])
				break
			}
		}
		if warned(result, "Losses did not settle") {
			t.Errorf("%+v: the losses did not converge", c)
		}
	}
}

// Two sources enter at a and b, meet at c, and go on through d to e.
func TestTreeOfLinksIsThatOfQueues(t *testing.T) {
	random := rand.New(rand.NewPCG(15, 1))
	const packets = `packet_size = "200b"` + "\n"
	for name, traffic := range map[string]string{
		"constant":        steadyRate(1300),
		"histogram":       volumeLaw{[]float64{0, 1000, 3000}, []float64{3, 4, 1}}.String(),
		"distribution":    "distribution {\ntype = \"gamma\"\nmean = \"900bps\"\nstddev = \"600bps\"\n}",
		"trace":           traceOf(t, burstyVolumes(random, 1000, 5)),
		"on-off fluid":    "on_off {\npeak_rate = \"2700bps\"\nmean_on = \"2s\"\nmean_off = \"4s\"\n}",
		"on-off packets":  packets + "on_off {\npeak_rate = \"10pps\"\nmean_on = \"2s\"\nmean_off = \"3s\"\n}",
		"poisson":         packets + `poisson { rate = "5pps" }`,
		"mmpp":            packets + "mmpp {\nrates = [2, 8]\ngenerator = [[-0.5, 0.5], [0.5, -0.5]]\n}",
		"periodic copies": packets + "copies = 5\nrenewal {\ntype = \"constant\"\nmean = \"1s\"\n}",
	} {
		for _, policy := range []string{"", "policy = policy.p"} {
			t.Run(strings.TrimSpace(name+" "+policy), func(t *testing.T) {
				t.Parallel()
				links, queues := newDraft("1s"), newDraft("1s")
				links.demand("ae", traffic, `class = "gold"`).demand("be", traffic)
				queues.source("ae", traffic, `class = "gold"`).source("be", traffic)
				for _, hop := range []struct {
					name, input, policy string
					rate                float64
				}{{"ac", "source.ae", "", 1400}, {"bc", "source.be", "", 1250}, {"cd", "[queue.ac, queue.bc]", policy, 2300}, {"de", "queue.cd", "", 2150}} {
					links.link(hop.name, hop.rate, 2000, hop.policy, `latency = "1s"`)
					queues.queue(hop.name, hop.input, hop.rate, 2000, hop.policy, `latency = "1s"`)
				}
				if policy != "" {
					links.block(`policy "p"`, `class "gold" { priority = 1 }`, `class "default" {}`)
					queues.block(`policy "p"`, `class "gold" { priority = 1 }`, `class "default" {}`)
				}
				compareWithQueues(t, links.plan(t, unobserved), queues.plan(t, unobserved))
			})
		}
	}
}

func compareWithQueues(t *testing.T, links, queues *engine.Result) {
	t.Helper()
	const rounding = 2e-4 // steady traffic may be put on other lattices
	compare := func(name string, got, want engine.Figures) {
		for _, metric := range []engine.Metric{engine.Load, engine.LossRatio, engine.MeanDelay, engine.P99Delay} {
			if got, want := got.Metrics[metric], want.Metrics[metric]; !nearFigure(metric, got.Lower, want.Lower, rounding) || !nearFigure(metric, got.Upper, want.Upper, rounding) {
				t.Errorf("%s of %s is %.9g to %.9g, and with queues %.9g to %.9g", metric, name, got.Lower, got.Upper, want.Lower, want.Upper)
			}
		}
	}
	for name, queue := range queues.Queues {
		direction := links.Links[name].Directions[0]
		compare("link."+name, direction.Figures, queue.Figures)
		for class, want := range queue.Classes {
			compare("class "+class, direction.Classes[class].Figures, want.Figures)
		}
	}
	for name, source := range queues.Sources {
		compare("source."+name, *links.Sources[name].Figures, *source.Figures)
	}
}

// spur is a triangle with one more node, d, that hangs on c. The link ab is full once ac is down.
func spur() *draft {
	return new(draft).link("ab", 10e6, 1e4, `risk_groups = ["duct"]`).link("bc", 20e6, 1e4).link("ac", 20e6, 1e4, `risk_groups = ["duct"]`).link("cd", 20e6, 1e4).
		demand("ab", steadyRate(4e6)).demand("ac", steadyRate(6e6)).demand("bd", steadyRate(1e6))
}

func TestObjectivesHoldInTheStatesThatTheyName(t *testing.T) {
	const half, lossless = "max_utilization = 0.5", "max_loss = 1e-9"
	for name, c := range map[string]struct {
		of, target, limit, during string
		outage                    []string

		verdict engine.Verdict // "" if it is not judged
		figure  float64
		down    string
	}{
		"always":                        {"links", "link.ab", half, "always", nil, engine.Fail, 1, "link.ac"},
		"normally":                      {"links", "link.ab", half, "normal", nil, engine.Pass, 0.4, ""},
		"under failures":                {"links", "link.ab", half, "failures", nil, engine.Fail, 1, "link.ac"},
		"under failures that spare it":  {"links", "link.cd", half, "failures", nil, engine.Pass, 0.05, "link.ab"},
		"under failures that empty it":  {"risk_groups", "link.bc", half, "failures", nil, engine.Pass, 0.05, "link.ab link.ac"},
		"a demand is cut off":           {"links", "source.bd", lossless, "always", nil, engine.Fail, 1, "link.cd"},
		"by a node on its way":          {"nodes", "source.bd", lossless, "always", nil, engine.Fail, 1, "node.c"},
		"by a risk group":               {"risk_groups", "source.ab", lossless, "always", nil, engine.Fail, 1, "link.ab link.ac"},
		"and so is never on time":       {"links", "source.bd", `max_delay = "1s"`, "always", nil, engine.Fail, math.Inf(1), "link.cd"},
		"its own ends do not count":     {"nodes", "source.ab", lossless, "always", nil, engine.Pass, 0, ""},
		"nor do they in a scenario":     {"nodes", "source.bd", lossless, "always", []string{"node.d"}, "", 0, ""},
		"a scenario is not normal":      {"nodes", "link.ab", half, "normal", []string{"link.ac"}, "", 0, ""},
		"a scenario is a failure":       {"nodes", "link.ab", half, "failures", []string{"link.ac"}, engine.Fail, 1, ""},
		"failures come on top of it":    {"links", "source.ac", lossless, "always", []string{"link.ac"}, engine.Fail, 1, "link.ab"},
		"a link that is down is spared": {"nodes", "link.ac", half, "always", []string{"link.ac"}, "", 0, ""},
	} {
		d := spur().failures(c.of).block(`objective "o"`, "target = "+c.target, c.limit, fmt.Sprintf("during = %q", c.during))
		o := d.planDown(t, true, c.outage...).Objectives["o"]
		if o == nil || c.verdict == "" {
			if o != nil || c.verdict != "" {
				t.Errorf("%s: the objective is %+v, want the verdict %q", name, o, c.verdict)
			}
			continue
		}
		got := o.Checks[0]
		if got.Verdict != c.verdict || !nearFigure("", got.Figure.Upper, c.figure, 1e-9) || strings.Join(got.Case.Down, " ") != c.down {
			t.Errorf("%s: %s at %v with %v down, want %s at %v with %q", name, got.Verdict, got.Figure.Upper, got.Case.Down, c.verdict, c.figure, c.down)
		}
	}
}

func TestCuttingDemandsOffIsWarnedOfIfOnlyLinksHaveObjectives(t *testing.T) {
	d := new(draft).block(`link "only"`, `between = ["a", "b"]`, `rate = "1Gbps"`, `buffer = "1ms"`).failures("links")
	d.source("s", `from = "a"`, `to = "b"`, `constant { rate = "1Mbps" }`).block(`objective "load"`, "target = link.only", "max_load = 0.5")
	const summary = "Demands are cut off, and no objective minds"
	if !warned(d.plan(t, unobserved), summary) {
		t.Error("a failure that cuts every demand off passes in silence")
	}
	if judged := d.block(`objective "loss"`, "target = source.s", "max_loss = 0.01").plan(t, unobserved); warned(judged, summary) || judged.Verdict != engine.Fail {
		t.Errorf("with an objective on the demand: %s, and %v", judged.Verdict, judged.Diagnostics)
	}
}

func TestFailuresSayWhatHarmTheyDo(t *testing.T) {
	for name, c := range map[string]struct {
		outage []string
		want   []string
	}{
		"all up": {nil, []string{"link.cd cuts 1, loses 1e+06", "node.c cuts 1, loses 1e+06"}},
		"a demand without a path loses nothing once its end is down too": {[]string{"link.cd"}, []string{
			"link.ab cuts 0, loses 1e+06", "link.ac cuts 0, loses 1e+06", "link.bc cuts 0, loses 1e+06", "node.a cuts 0, loses 1e+06", "node.c cuts 0, loses 1e+06",
		}},
	} {
		var got []string
		for _, f := range spur().failures("links").failures("nodes").planDown(t, true, c.outage...).Failures {
			if f.LostBPS > 1 {
				got = append(got, fmt.Sprintf("%s cuts %d, loses %.4g", f.Down[0], f.CutOff, f.LostBPS))
			}
		}
		if slices.Sort(got); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}
