package engine_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/qnet/qnet/engine"
)

// growingLink is a link of 1 Gb/s under a rule of 70%. Each source is a rate in Mb/s and a growth.
func growingLink(sources ...[2]float64) string {
	var model strings.Builder
	var names []string
	for i, s := range sources {
		names = append(names, fmt.Sprintf("source.s%d", i))
		fmt.Fprintf(&model, "source \"s%d\" {\ngrowth = %g\nscale = var.scale\nconstant { rate = \"%gMbps\" }\n}\n", i, s[1], s[0])
	}
	fmt.Fprintf(&model, "variable \"scale\" { default = 1 }\nvariable \"rate\" { default = \"1Gbps\" }\n"+
		"queue \"link\" {\ninput = [%s]\nrate = var.rate\nbuffer = \"1ms\"\n}\n", strings.Join(names, ", "))
	return model.String() + objectiveOn("rule", "queue.link", "max_load = 0.7")
}

func forecastOf(t *testing.T, model string, years float64, rates ...float64) *engine.Forecast {
	t.Helper()
	study := studyOf(t, model)
	study.Rates = rates
	forecast, err := study.Forecast(t.Context(), years)
	if err != nil {
		t.Fatal(err)
	}
	return forecast
}

// yearsToGrow is the closed form: factor = (1 + growth)^years.
func yearsToGrow(factor, growth float64) float64 { return math.Log(factor) / math.Log1p(growth) }

func checkYears(t *testing.T, what string, got *float64, want, tolerance float64) {
	t.Helper()
	if got == nil {
		got = new(math.Inf(1))
	}
	if *got != want && !(math.Abs(*got-want) <= tolerance) {
		t.Errorf("%s is missed after %v years, want %v", what, *got, want)
	}
}

type order struct {
	Years  float64
	Target string
	Gbps   float64
}

func checkPurchases(t *testing.T, forecast *engine.Forecast, tolerance float64, want ...order) {
	t.Helper()
	var got []order
	for _, p := range forecast.Purchases {
		got = append(got, order{p.Years, p.Target, p.Value / 1e9})
	}
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, tolerance)); diff != "" {
		t.Errorf("purchases (-want +got):\n%s", diff)
	}
}

func TestForecastOfALoadRuleIsTheClosedForm(t *testing.T) {
	// 100 x² + 300 x = 700 and 500 / x + 50 x = 700 are quadratics in x, the factor of growth.
	for name, c := range map[string]struct {
		sources         [][2]float64
		want, tolerance float64
	}{
		"one growth":        {[][2]float64{{400, 0.3}}, yearsToGrow(700.0/400, 0.3), 1e-6},
		"within a day":      {[][2]float64{{699.9, 0.3}}, yearsToGrow(700/699.9, 0.3), 1e-6},
		"one stays":         {[][2]float64{{400, 0}, {100, 0.5}}, yearsToGrow(3, 0.5), 2e-4},
		"two growths":       {[][2]float64{{100, 0.44}, {300, 0.2}}, yearsToGrow((math.Sqrt(37)-3)/2, 0.2), 2e-4},
		"one shrinks":       {[][2]float64{{500, -0.5}, {50, 1}}, yearsToGrow(7+math.Sqrt(39), 1), 2e-4},
		"missed today":      {[][2]float64{{800, 0.3}}, 0, 0},
		"only today":        {[][2]float64{{800, -0.3}}, 0, 0},
		"after the horizon": {[][2]float64{{100, 0.3}}, math.Inf(1), 0},
		"shrinks":           {[][2]float64{{600, -0.1}}, math.Inf(1), 0},
	} {
		t.Run(name, func(t *testing.T) {
			forecast := forecastOf(t, growingLink(c.sources...), 5)
			checkYears(t, "the rule", forecast.Objectives["rule"].Years, c.want, c.tolerance)
			if math.IsInf(c.want, 1) {
				checkPurchases(t, forecast, 0)
				return
			}
			var now, atEnd float64
			for _, s := range c.sources {
				now, atEnd = now+s[0], atEnd+s[0]*math.Pow(1+s[1], 5)
			}
			need := max(now, atEnd) * 1e6 / 0.7
			if p := forecast.Purchases; len(p) != 1 || p[0].Years != *forecast.Objectives["rule"].Years || p[0].Value < need || p[0].Value > 1.01*need {
				t.Errorf("want %g b/s on that date, got %+v", need, p)
			}
		})
	}
}

func TestPurchasesFollowEachOther(t *testing.T) {
	forecast := forecastOf(t, growingLink([2]float64{400, 0.4}), 11, 1e9, 4e9, 10e9, 40e9)
	full := func(gbps float64) float64 { return yearsToGrow(gbps*700/400, 0.4) }
	checkPurchases(t, forecast, 1e-5, order{full(1), "queue.link.rate", 4}, order{full(4), "queue.link.rate", 10}, order{full(10), "queue.link.rate", 40})
	if p := forecast.Purchases; p[0].Until == nil || *p[0].Until != p[1].Years || p[1].Present != 4e9 || p[2].Until != nil {
		t.Errorf("the purchases do not join up: %+v", p)
	}
}

func TestForecastCoversScenarios(t *testing.T) {
	forecast := forecastOf(t, growingLink([2]float64{200, 0.3})+`
scenario "busy" { vars = { scale = 1.5 } }
scenario "backup" { vars = { rate = "400Mbps" } }`, 5, 1e9, 2e9, 4e9)
	rule, backup, busy := forecast.Objectives["rule"], yearsToGrow(280.0/200, 0.3), yearsToGrow(700.0/300, 0.3)
	checkYears(t, "the rule", rule.Years, backup, 1e-6)
	checkYears(t, "the busy scenario", rule.Scenarios["busy"], busy, 1e-6)
	checkYears(t, "the model itself", rule.Scenarios[""], yearsToGrow(700.0/200, 0.3), 1e-6)
	if rule.Scenario != "backup" {
		t.Errorf("it is missed in scenario %q", rule.Scenario)
	}
	checkPurchases(t, forecast, 1e-5, order{backup, "queue.link.rate", 2}, order{busy, "queue.link.rate", 2})
}

func TestForecastOfDelayIsThatOfMM1(t *testing.T) {
	// The mean delay is 1 / (1000 - rate), which is 5 ms at 800 packets a second.
	forecast := forecastOf(t, `
source "s" {
  growth = "25%"
  poisson { rate = "500pps" }
}
queue "q" {
  input  = source.s
  buffer = "unlimited"
  service_time {
    type = "exponential"
    mean = "1ms"
  }
}`+objectiveOn("quick", "queue.q", `max_mean_delay = "5ms"`), 5)
	e, want := forecast.Objectives["quick"], yearsToGrow(800.0/500, 0.25)
	if e.Years == nil || *e.Years > want || *e.Latest < want || *e.Latest-*e.Years > 0.01 {
		t.Errorf("want %v years between the ends of %+v", want, e)
	}
	if len(forecast.Purchases) > 0 || len(forecast.Unmended) != 1 {
		t.Errorf("the queue has no rate to buy, but got %+v and %+v", forecast.Purchases, forecast.Unmended)
	}
}

func TestAPurchaseBringsForwardTheNextHop(t *testing.T) {
	forecast := forecastOf(t, `
source "s" {
  growth = "30%"
  constant { rate = "800Mbps" }
}
queue "first" {
  input  = source.s
  rate   = "1Gbps"
  buffer = "1ms"
}
queue "second" {
  input  = queue.first
  rate   = "2Gbps"
  buffer = "1ms"
}`+objectiveOn("first", "queue.first", "max_loss = 1e-6")+objectiveOn("second", "queue.second", "max_loss = 1e-6"), 5, 10e9)
	checkYears(t, "the hop behind the slow one", forecast.Objectives["second"].Years, math.Inf(1), 0)
	checkPurchases(t, forecast, 0.011, order{yearsToGrow(1/0.8, 0.3), "queue.first.rate", 10}, order{yearsToGrow(2/0.8, 0.3), "queue.second.rate", 10})
}

// growingSquare has 4 Gb/s from a to b and 3 Gb/s from d to c, which share dc when ab is down, and ab when cd is.
var growingSquare = strings.NewReplacer("12Gbps", "4Gbps", "  constant", "  growth = 0.2\n  constant").Replace(square) + singleFailures +
	strings.Replace(ringUnder80, "max_utilization", "max_load", 1)

func TestForecastUnderFailures(t *testing.T) {
	forecast := forecastOf(t, growingSquare, 5, 10e9, 40e9)
	both, big := yearsToGrow(8.0/7, 0.2), yearsToGrow(8.0/4, 0.2)
	// Until cd is upgraded, it drops what would fill bc.
	for link, want := range map[string]float64{"ab": both, "cd": both, "bc": math.Inf(1), "da": big} {
		checkYears(t, link, forecast.Objectives[`room["`+link+`"]`].Years, want, 1e-6)
	}
	if got := forecast.Objectives[`room["cd"]`].Check.Case; len(got.Down) != 1 || got.Down[0] != `link.ring["ab"]` || got.From != "d" {
		t.Errorf("cd is missed in the case %+v", got)
	}
	ring := func(link string) string { return `link.ring["` + link + `"].rate` }
	checkPurchases(t, forecast, 1e-5, order{both, ring("ab"), 40}, order{both, ring("cd"), 40}, order{big, ring("bc"), 40}, order{big, ring("da"), 40})
}

func TestForecastNamesWhatNoRateMends(t *testing.T) {
	forecast := forecastOf(t, growingSquare+objectiveOn("near", "source.big", `max_delay = "2ms"`), 1, 40e9)
	if u := forecast.Unmended; len(u) != 1 || u[0].Objective != "near" || u[0].Years != 0 || u[0].Obstacle == nil || len(forecast.Purchases) != 2 {
		t.Errorf("got %+v beside %d purchases", u, len(forecast.Purchases))
	}
}

// Each link of a star has a date of its own, and more of them than are found one by one.
func TestForecastSharesItsPlans(t *testing.T) {
	const links = 200
	study, plans := studyOf(t, fmt.Sprintf(`
link "l" {
  count   = %[1]d
  between = ["hub", "n${count.index}"]
  rate    = "1Gbps"
  buffer  = "1ms"
}
source "s" {
  count  = %[1]d
  from   = "hub"
  to     = "n${count.index}"
  growth = 0.05 + count.index / 5000
  constant { rate = "${450 + count.index}Mbps" }
}
objective "o" {
  count    = %[1]d
  target   = link.l[count.index]
  max_load = 0.7
}`, links)), atomic.Int64{}
	study.Rates, study.Progress = []float64{10e9}, func(int) { plans.Add(1) }
	forecast, err := study.Forecast(t.Context(), 5)
	if err != nil {
		t.Fatal(err)
	}
	bought := map[string]*float64{}
	for _, p := range forecast.Purchases {
		bought[p.Element.Name] = &p.Years
	}
	for i := range links {
		want := yearsToGrow(700/float64(450+i), 0.05+float64(i)/5000)
		if want > 5 {
			want = math.Inf(1)
		}
		checkYears(t, fmt.Sprint("objective ", i), forecast.Objectives[fmt.Sprintf("o[%d]", i)].Years, want, 1e-6)
		checkYears(t, fmt.Sprint("the purchase of link ", i), bought[fmt.Sprintf("l[%d]", i)], want, 1e-6)
	}
	if plans.Load() > 40 {
		t.Errorf("it took %d plans", plans.Load())
	}
}

func TestForecastRefuses(t *testing.T) {
	growing := growingLink([2]float64{400, 0.3})
	for _, c := range []struct {
		model, want string
		years       float64
		nothing     bool
	}{
		{growingLink([2]float64{400, 0}), "no source grows", 5, true},
		{strings.Split(growing, "objective")[0], "no objective", 5, true},
		{growingLink([2]float64{400, 30}), "percentage with its sign", 10, false},
		{growing, "above 0", 0, false},
		{growing, "above 0", math.NaN(), false},
	} {
		_, err := studyOf(t, c.model).Forecast(t.Context(), c.years)
		if err == nil || !strings.Contains(err.Error(), c.want) || errors.Is(err, engine.ErrNothingToForecast) != c.nothing {
			t.Errorf("want %q, got %v", c.want, err)
		}
	}
}
