package engine_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/qnet/qnet/engine"
)

// square is a ring a-b-c-d whose links have 10 Gb/s, unless a variable gives one another rate. With
// ab down, all 12 Gb/s from a to b go the long way round, where dc also carries 3 Gb/s of its own.
const square = `
variable "rates" { default = {} }
variable "metric" { default = 1 }
link "ring" {
  for_each = toset(["ab", "bc", "cd", "da"])
  between  = [substr(each.key, 0, 1), substr(each.key, 1, 1)]
  rate     = lookup(var.rates, each.key, "10Gbps")
  buffer   = "1ms"
  latency  = "1ms"
  metric   = each.key == "ab" ? var.metric : 1
}
source "big" {
  from = "a"
  to   = "b"
  constant { rate = "12Gbps" }
}
source "small" {
  from = "d"
  to   = "c"
  constant { rate = "3Gbps" }
}
`

const (
	singleFailures = `failures "single" { of = "links" }`
	ringUnder80    = "\nobjective \"room\" {\nfor_each = link.ring\ntarget = each.value\nmax_utilization = 0.8\n}\n"
)

func objectiveOn(name, target, limit string) string {
	return fmt.Sprintf("\nobjective %q {\ntarget = %s\n%s\n}\n", name, target, limit)
}

func withRemedies(t *testing.T, model string, rates ...float64) *engine.Result {
	t.Helper()
	study := studyOf(t, model)
	study.Rates = rates
	result, err := study.Plan(t.Context())
	if err == nil {
		err = study.Remedy(t.Context(), result)
	}
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// ratesOf returns the new rates of the links of a square, in Gb/s.
func ratesOf(upgrades []engine.Upgrade) map[string]float64 {
	rates := map[string]float64{}
	for _, u := range upgrades {
		rates[u.Link[len(`ring["`):][:2]] = u.Value / 1e9
	}
	return rates
}

func plannedAt(t *testing.T, model string, rates map[string]float64) *engine.Result {
	t.Helper()
	var entries []string
	for name, rate := range rates {
		entries = append(entries, fmt.Sprintf("%s = \"%gGbps\"", name, rate))
	}
	return planned(t, model, "rates={"+strings.Join(entries, ", ")+"}")
}

func TestUpgradesMatchTheWorstLoads(t *testing.T) {
	// With cd down, small goes by d-a-b-c, and joins big on ab.
	model := square + singleFailures + ringUnder80
	for _, c := range []struct {
		listed []float64
		want   map[string]float64
	}{
		{nil, map[string]float64{"ab": 18.75, "bc": 15, "cd": 18.75, "da": 15}},
		{[]float64{10e9, 15e9, 40e9}, map[string]float64{"ab": 40, "bc": 15, "cd": 40, "da": 15}},
		{[]float64{1}, map[string]float64{"ab": 18.75, "bc": 15, "cd": 18.75, "da": 15}},
		{[]float64{8e9}, map[string]float64{"ab": 24, "bc": 16, "cd": 24, "da": 16}},
	} {
		got := ratesOf(withRemedies(t, model, c.listed...).Upgrades)
		if diff := cmp.Diff(c.want, got); diff != "" {
			t.Errorf("in %v: %s", c.listed, diff)
		}
		if verdict := plannedAt(t, model, got).Verdict; verdict != engine.Pass {
			t.Errorf("in %v: the upgraded ring is a %s", c.listed, verdict)
		}
	}
	byLoad := ratesOf(withRemedies(t, strings.Replace(model, "max_utilization", "max_load", 1)).Upgrades)
	if diff := cmp.Diff(map[string]float64{"ab": 18.75, "bc": 15, "cd": 18.75, "da": 15}, byLoad); diff != "" {
		t.Errorf("by load: %s", diff)
	}
	z := sized(t, "link.ring.rate", model)
	if *z.Value < 18.75e9 || *z.Value > 18.94e9 || len(z.Upgrades) != 4 {
		t.Errorf("one rate for all is %g, with %d upgrades", *z.Value, len(z.Upgrades))
	}
}

func TestUpgradesFollowTheTrafficThatTheyLetThrough(t *testing.T) {
	// The first link holds big back to 5 Gb/s, so the second looks fine.
	model := strings.Replace(square, `to   = "b"`, "to = \"b\"\nroute = [link.ring[\"da\"], link.ring[\"cd\"], link.ring[\"bc\"]]", 1)
	model = strings.Replace(model, "default = {}", `default = { da = "5Gbps", bc = "100Gbps" }`, 1) +
		objectiveOn("first", `link.ring["da"]`, "max_loss = 0.001") + objectiveOn("second", `link.ring["cd"]`, "max_loss = 0.001")
	result := withRemedies(t, model)
	got := ratesOf(result.Upgrades)
	if result.Objectives["second"].Verdict != engine.Pass || len(got) != 2 || math.Abs(got["da"]/12-1) > 0.002 || math.Abs(got["cd"]/15-1) > 0.002 {
		t.Errorf("the upgrades are %v", got)
	}
}

func TestUpgradesForRandomTrafficPassAndAreLean(t *testing.T) {
	model := strings.NewReplacer(`constant { rate = "12Gbps" }`, "packet_size = \"1Mb\"\npoisson { rate = \"9000pps\" }", `constant { rate = "3Gbps" }`,
		"packet_size = \"1Mb\"\npoisson { rate = \"3000pps\" }").Replace(square) + singleFailures + objectiveOn("loss", "source.big", "max_loss = 0.01")
	result := withRemedies(t, model)
	rates := ratesOf(result.Upgrades)
	if verdict := plannedAt(t, model, rates).Verdict; verdict != engine.Pass || len(result.Objectives["loss"].Remedies[0].With) != len(rates)-1 {
		t.Fatalf("%v gives a %s", rates, verdict)
	}
	for name, rate := range rates {
		rates[name] = 0.9 * rate
		if plannedAt(t, model, rates).Verdict == engine.Pass {
			t.Errorf("%s passes with a tenth less than %g Gb/s", name, rate)
		}
		rates[name] = rate
	}
}

func TestNoRateMendsAnObstacle(t *testing.T) {
	const spur = "link \"spur\" {\nbetween = [\"a\", \"e\"]\nrate = \"1Gbps\"\nbuffer = \"1ms\"\n}\nsource \"far\" {\nfrom = \"e\"\nto = \"a\"\nconstant { rate = \"2Gbps\" }\n}\n"
	const policed = "policy \"p\" {\nclass \"default\" {\npolice {\nrate = \"1Gbps\"\nburst = \"1Mb\"\n}\n}\n}\n"
	for name, c := range map[string]struct {
		model    string
		want     engine.Obstacle
		upgrades int
	}{
		"no path": {square + spur + singleFailures + objectiveOn("o", "source.far", "max_loss = 0.01"), engine.Obstacle{Cause: engine.NoPath, Down: []string{"link.spur"}}, 1},
		"latency": {square + singleFailures + objectiveOn("o", "source.small", `max_mean_delay = "2.5ms"`), engine.Obstacle{Cause: engine.Latency, Down: []string{`link.ring["cd"]`}}, 0},
		"policer": {
			strings.Replace(square, `latency  = "1ms"`, "policy = policy.p", 1) + policed + objectiveOn("o", "source.small", "max_loss = 0.01"),
			engine.Obstacle{Cause: engine.NotRate, Down: []string{}}, 0,
		},
	} {
		result := withRemedies(t, c.model)
		if o := result.Objectives["o"]; !cmp.Equal(o.Obstacle, &c.want) || o.Remedies != nil || len(result.Upgrades) != c.upgrades {
			t.Errorf("%s: the obstacle is %+v, the remedies %v and the upgrades %v", name, o.Obstacle, o.Remedies, result.Upgrades)
		}
		if z := sized(t, "link.ring.rate", c.model); z.Outcome != engine.Unreachable || !cmp.Equal(z.Obstacle, &c.want) {
			t.Errorf("%s: size gave %+v", name, z)
		}
	}
}

func TestHeadroomAndPurchasesHoldUnderFailures(t *testing.T) {
	study := studyOf(t, square+singleFailures+ringUnder80)
	result, err := study.Plan(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	outlook, err := study.Outlook(t.Context(), result)
	if err != nil {
		t.Fatal(err)
	}
	if room := outlook.Headroom[""]; *room.Value > 8.0/15 || *room.Value < 0.99*8/15 || len(room.Binding[0].Check.Case.Down) != 1 {
		t.Errorf("the headroom is %g, by %+v", *room.Value, room.Binding)
	}
	if len(outlook.Purchases) != 4 || outlook.Purchases[0].Link == "" || outlook.StillUnmet > 0 {
		t.Errorf("%+v leave %d unmet", outlook.Purchases, outlook.StillUnmet)
	}
}

func TestSizeFindsTheMetricThatMovesTraffic(t *testing.T) {
	// At 3 the two ways cost the same, and each takes half. From 4 all goes round.
	for limit, want := range map[string]float64{"0.7": 3, "0.5": 4} {
		z := sized(t, `link.ring["ab"].metric`, square+objectiveOn("o", `link.ring["ab"]`, "max_utilization = "+limit))
		if z.Outcome != engine.Found || *z.Value != want || !z.Least {
			t.Errorf("for %s: %+v", limit, z)
		}
	}
}

func TestDiffShowsTheDemandsThatAMetricMoves(t *testing.T) {
	changes := engine.Diff(planned(t, square), planned(t, square, "metric=3")).Changes
	edits := map[string][]engine.Edit{}
	for _, c := range changes {
		if len(c.Attributes) > 0 {
			edits[c.Address] = c.Attributes
		}
	}
	if diff := cmp.Diff(map[string][]engine.Edit{
		`link.ring["ab"]`: {{Name: "metric", Before: "1", After: "3"}},
		"source.big":      {{Name: "route", Before: "a > b", After: "a > b (50%), a > d > c > b (50%)"}},
	}, edits); diff != "" {
		t.Error(diff)
	}
	if !slices.ContainsFunc(changes, func(c engine.Change) bool {
		return c.Route != nil && len(c.Route.Before) == 1 && len(c.Route.After) == 4
	}) ||
		!slices.ContainsFunc(changes, func(c engine.Change) bool { return c.From == "d" && c.To == "c" && len(c.Figures) > 0 }) {
		t.Errorf("a route or a direction is missing from %+v", changes)
	}
}
