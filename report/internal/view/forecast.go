package view

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/spec"
)

// A Forecast puts an [engine.Forecast] in words.
type Forecast struct {
	*engine.Forecast
	Order  []string // of the objectives: the earliest first, and of equal ones the worst
	Missed int      // how many of them are missed

	names *Names
}

// NewForecast orders the objectives of a forecast.
func NewForecast(forecast *engine.Forecast, names *Names) Forecast {
	f := Forecast{Forecast: forecast, Order: natural.Keys(forecast.Objectives), names: names}
	years := func(e *engine.Expiry) float64 { return *cmp.Or(e.Years, new(math.Inf(1))) }
	slices.SortStableFunc(f.Order, func(first, second string) int {
		a, b := f.Objectives[first], f.Objectives[second]
		return cmp.Or(cmp.Compare(years(a), years(b)), cmp.Compare(float32(b.Check.Severity()), float32(a.Check.Severity())))
	})
	f.Missed = len(list.Filter(f.Order, func(name string) bool { return f.Objectives[name].Years != nil }))
	return f
}

// Premise says what the forecast counts from, and how traffic grows.
func (f Forecast) Premise() string {
	from := "now"
	if f.Start != nil {
		from = f.Start.Format(time.DateOnly) + ", when the measurements end"
	}
	growth := human.Percent.Value(f.LeastGrowth)
	if f.LeastGrowth != f.GreatestGrowth {
		growth += " to " + human.Percent.Value(f.GreatestGrowth)
	}
	return fmt.Sprintf("The forecast covers %s from %s. Growth is %s a year.", f.Span(), from, growth)
}

// Span says how far the forecast looks.
func (f Forecast) Span() string {
	if f.Years == 1 {
		return "1 year"
	}
	return human.Number(f.Years) + " years"
}

// yearsText keeps a time that is still to come from being written as 0.
func yearsText(years float64) string {
	if years > 0 && years < 0.005 {
		return "under 0.01"
	}
	return fmt.Sprintf("%.2f", years)
}

// when writes a time for a sentence, after a preposition such as "on" or "by".
func (f Forecast) when(preposition string, years float64) string {
	switch {
	case years == 0:
		return "now"
	case f.Start == nil:
		return "in " + yearsText(years) + " years"
	}
	return fmt.Sprintf("%s %s (in %s years)", preposition, f.DateOf(years), yearsText(years))
}

// Moment writes a time for a table or a picture.
func (f Forecast) Moment(years float64) string {
	if years == 0 {
		return "now"
	}
	return cmp.Or(f.DateOf(years), yearsText(years)+" years")
}

// roughFrom is the years between the ends of a date from which both are shown.
const roughFrom = 0.02

func isRough(e *engine.Expiry) bool { return e.Years != nil && *e.Latest-*e.Years > roughFrom }

// ExpiryListing lists when each objective is first missed.
func (f Forecast) ExpiryListing(maxShown int) Listing {
	t := Table{{"Objective", "First missed", "In years", "Limit", "Scenario", "With down"}}
	for _, name := range f.Order[:min(len(f.Order), maxShown)] {
		e := f.Objectives[name]
		when, years := "not within "+f.Span(), Blank
		if e.Years != nil {
			when = f.Moment(*e.Years)
			if isRough(e) {
				when = strings.TrimSuffix(when, " years") + " to " + f.Moment(*e.Latest)
			}
			if f.Start != nil {
				years = yearsText(*e.Years)
			}
		}
		limit := LimitText(e.Check)
		t = append(t, []string{PlainName(name), when, years, limit, cmp.Or(e.Scenario, Blank), f.names.DownText(CaseOf(e.Check).Down)})
	}
	l := Listing{Title: "Objectives", Table: t.Trimmed()}
	if len(f.Order) > maxShown {
		l.Rest = fmt.Sprintf("The first %d of %s objectives are shown.", maxShown, human.Count(len(f.Order)))
	}
	return l
}

// CaseOf returns the direction and the failure in which a check came out worst. It is empty unless the check is of a routed network.
func CaseOf(c engine.Check) *engine.Case { return cmp.Or(c.Case, &engine.Case{}) }

// PurchaseListing lists the purchases in order of date.
func (f Forecast) PurchaseListing(maxShown int) Listing {
	t := Table{{"Buy by", "For", "From", "To", "Sized for", "Lasts until", "Scenario", "Objective", "In the model"}}
	for _, p := range f.Purchases[:min(len(f.Purchases), maxShown)] {
		need, until, address := Blank, "the end", Blank
		if p.Element.Kind == spec.LinkKind {
			address = PlainName(p.Element.String())
		}
		if p.Need > 0 {
			need = spec.BitsPerSecond.Format(p.Need) + " at " + f.Moment(p.SizedFor)
		}
		if p.Until != nil {
			until = f.Moment(*p.Until)
		}
		t = append(t, []string{
			f.Moment(p.Years), f.names.ElementName(p.Element), exactRate(p.Present), BoughtRate(p), need, until, cmp.Or(p.Scenario, Blank),
			PlainName(p.Objectives[0]) + more(len(p.Objectives)-1), address,
		})
	}
	l := Listing{Title: "Purchases", Table: t.Trimmed()}
	if len(f.Purchases) > maxShown {
		l.Rest = fmt.Sprintf("The first %d of %s purchases are shown.", maxShown, human.Count(len(f.Purchases)))
	}
	return l
}

func more(n int) string {
	if n == 0 {
		return ""
	}
	return " and " + human.Count(n) + " more"
}

// BoughtRate writes what a purchase buys.
func BoughtRate(p engine.DatedPurchase) string {
	if p.Parallel != nil {
		return ParallelText(p.Parallel)
	}
	return exactRate(p.Value)
}

// Notes say what the purchases leave unmet, and how sure the dates are.
func (f Forecast) Notes() (notes []string) {
	const maxShown = 3
	for _, u := range f.Unmended[:min(len(f.Unmended), maxShown)] {
		why := "No rate was found that meets it: see what qnet plan says of it."
		if u.Obstacle != nil {
			why = f.names.ObstacleText(u.Obstacle)
		}
		notes = append(notes, fmt.Sprintf("Whatever is bought, objective %s is missed %s%s. %s", u.Objective, f.when("on", u.Years), InScenario(u.Scenario), why))
	}
	if len(f.Unmended) > maxShown {
		notes = append(notes, fmt.Sprintf("The same goes for %s more.", human.Count(len(f.Unmended)-maxShown)))
	}
	count := func(holds func(*engine.Expiry) bool) int {
		return len(list.Filter(f.Order, func(name string) bool { return holds(f.Objectives[name]) }))
	}
	masked := map[string]bool{}
	for _, p := range f.Purchases {
		for _, name := range p.Objectives {
			if e := f.Objectives[name]; e.Years == nil {
				masked[name] = true
			}
		}
	}
	if len(masked) > 0 {
		notes = append(notes, fmt.Sprintf("Only once earlier purchases let more traffic through is there a need to buy for %s.", list.InWords(natural.Keys(masked), maxShown)))
	}
	if n := count(func(e *engine.Expiry) bool { return e.BestCase }); n > 0 {
		notes = append(notes, fmt.Sprintf("The forecast for %s is a best case, as averages hide the bursts that cause loss and delay. Give the sources a bursts block.", Counted(n, "objective")))
	}
	if n := count(isRough); n > 0 {
		notes = append(notes, fmt.Sprintf("To save time, the date of %s is found only to a range. A shorter forecast narrows it.", Counted(n, "objective")))
	}
	if n := count(func(e *engine.Expiry) bool { return e.Check.Evidence == engine.ByEstimate }); n > 0 {
		notes = append(notes, fmt.Sprintf("The forecast for %s rests on an estimate alone.", Counted(n, "objective")))
	}
	return notes
}

// Answer gives the first date and the first purchase.
func (f Forecast) Answer() string {
	if f.Missed == 0 {
		return "Every objective is met for " + f.Span() + ", so there is nothing to buy."
	}
	name := f.Order[0]
	e := f.Objectives[name]
	text := fmt.Sprintf("Objective %s is first missed %s%s", name, f.when("on", *e.Years), InScenario(e.Scenario))
	if *e.Years == 0 {
		text = fmt.Sprintf("Objective %s is already missed%s", name, InScenario(e.Scenario))
	}
	if down := CaseOf(e.Check).Down; len(down) > 0 {
		text += ", with " + f.names.DownText(down) + " down"
	}
	if f.Missed > 1 {
		text += fmt.Sprintf(", and %s more within %s", human.Count(f.Missed-1), f.Span())
	}
	if len(f.Purchases) == 0 {
		return text + ". No purchase was found that helps."
	}
	p := f.Purchases[0]
	when := f.when("by", p.Years)
	if p.Years == *e.Years && p.Years > 0 {
		when = "by then"
	}
	text += fmt.Sprintf(". Buy %s for %s %s", BoughtRate(p), f.names.ElementName(p.Element), when)
	if len(f.Purchases) > 1 {
		text += fmt.Sprintf(", the first of %s purchases", human.Count(len(f.Purchases)))
	}
	return text + "."
}
