package result

import (
	"time"

	"github.com/qnet/qnet/spec"
)

// A Forecast says when growth breaks each objective, and what to buy by when.
// Its times are in years of 365.25 days from Start.
type Forecast struct {
	Years float64 `json:"years"` // how far it looks

	// Start is the end of the latest measurement. It is nil if none has dates, and times are then from now.
	Start *time.Time `json:"start"`

	// The least and the greatest growth of any source, as shares a year.
	LeastGrowth    float64 `json:"least_growth"`
	GreatestGrowth float64 `json:"greatest_growth"`

	// Objectives says by name when each is first missed if nothing is bought.
	Objectives map[string]*Expiry `json:"objectives"`

	// Purchases, each made by its date, keep every objective met until the end, but for those in Unmended.
	Purchases []DatedPurchase `json:"purchases"` // in order of date
	Unmended  []Unmended      `json:"unmended"`  // in order of date

	// Course follows the check that is missed first, or else comes nearest to its limit.
	Course *Course `json:"-"`

	Diagnostics spec.Diagnostics `json:"diagnostics"` // warnings
}

// DateOf returns the day, in UTC, that is some years after the start, or "" if there is no start.
func (f *Forecast) DateOf(years float64) string {
	if f.Start == nil {
		return ""
	}
	const year = 8766 * time.Hour
	return f.Start.Add(time.Duration(years * float64(year))).UTC().Format(time.DateOnly)
}

// An Expiry says when an objective is first missed, in any scenario and under any failure. To be undecided is to be missed.
type Expiry struct {
	// Years is 0 if it is missed today, and nil if it is met until the end.
	Years *float64 `json:"years"`
	Date  string   `json:"date,omitempty"`

	// Latest is a time by which it is surely missed. It is Years for a limit on load, which is interpolated.
	Latest *float64 `json:"latest_years,omitempty"`

	Target   string `json:"target"`              // as in [Objective]
	BestCase bool   `json:"best_case,omitempty"` // likewise
	Scenario string `json:"scenario,omitempty"`  // of the Check

	// Check is the first to be missed, with the failure in which it is, or else the nearest to its
	// limit at the end. Its figure is that of the time At.
	Check Check   `json:"check"`
	At    float64 `json:"check_years"`

	// Scenarios holds the Years of each scenario alone, if there are any; "" is the model as it stands.
	Scenarios map[string]*float64 `json:"scenarios,omitempty"`
}

// A DatedPurchase is a greater rate that a queue or a link must have by some time.
type DatedPurchase struct {
	Years float64 `json:"years"`
	Date  string  `json:"date,omitempty"`

	Target  string       `json:"target"`  // such as link.ams_fra.rate
	Element spec.Address `json:"-"`       // the queue or the link that it names
	Present float64      `json:"present"` // its rate until then, as are Value and Need
	Value   float64      `json:"value"`

	// Need and Parallel are as those of a [Remedy] at the time SizedFor.
	SizedFor float64   `json:"sized_for_years"`
	Need     float64   `json:"need,omitempty"`
	Parallel *Parallel `json:"parallel,omitempty"`

	// Until is the time of the next purchase for the same target, or nil if this one lasts to the end.
	Until *float64 `json:"until_years"`

	// Objectives names those that call for it, first in Scenario and with Down down, as in [Worst].
	Objectives []string `json:"objectives"`
	Scenario   string   `json:"scenario,omitempty"`
	Down       []string `json:"down,omitempty"`
}

// Unmended is an objective that no greater rate was found to meet, from some time on.
type Unmended struct {
	Objective string    `json:"objective"`
	Scenario  string    `json:"scenario,omitempty"`
	Years     float64   `json:"years"`
	Date      string    `json:"date,omitempty"`
	Obstacle  *Obstacle `json:"obstacle,omitempty"` // if it is known
}

// A Course is the figure of one check over time.
type Course struct {
	Binding
	Unaided Points // if nothing is bought, as far as that was planned
	Aided   Points // with the purchases; empty if there are none
}
