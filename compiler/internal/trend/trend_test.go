package trend

import (
	"flag"
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

var draws = flag.Int("draws", 60, "synthetic traces for each kind in TestIntervalCoversTheTruth")

// A synthetic trace has busy days and quiet weekends, and grows by 30% a year.
type synthetic struct {
	weeks          int
	noise, rho     float64 // the deviation of a day's lasting noise, and its correlation a week later
	season         float64 // the amplitude of a yearly wave
	holidays, gaps bool
}

const trueGrowth = 0.3

func (s synthetic) volumes(random *rand.Rand, width time.Duration) []float64 {
	daily, lasting, phase := math.Pow(s.rho, 1.0/7), random.NormFloat64(), 2*math.Pi*random.Float64()
	vacation, outage, perDay := random.IntN(7*s.weeks), random.IntN(7*s.weeks), int(day/width)
	var volumes []float64
	for d := range 7 * s.weeks {
		lasting = daily*lasting + math.Sqrt(1-daily*daily)*random.NormFloat64()
		factor := math.Exp(s.noise*(lasting+random.NormFloat64()/2) + s.season*math.Sin(phase+2*math.Pi*float64(d)/365))
		if d%7 >= 5 || s.holidays && (random.IntN(30) == 0 || d >= vacation && d < vacation+s.weeks/4) {
			factor *= 0.55
		}
		lostFrom := random.IntN(5 * perDay)
		for i := range perDay {
			years := inWeeks(time.Duration(len(volumes))*width) / weeksInYear
			volume := factor * math.Pow(1+trueGrowth, years) * (1.2 + math.Sin(2*math.Pi*float64(i)/float64(perDay)))
			if s.gaps && (i >= lostFrom || d >= outage && d < outage+9) {
				volume = math.NaN()
			}
			volumes = append(volumes, volume)
		}
	}
	return volumes
}

func TestCycleAndGapsLeaveTheGrowthExact(t *testing.T) {
	for _, width := range []time.Duration{5 * time.Minute, 2 * time.Hour, day} {
		volumes := synthetic{weeks: 9, gaps: true}.volumes(rand.New(rand.NewPCG(1, 1)), width)
		if got := Of(volumes[:len(volumes)*9/10], width); math.Abs(got.Growth-trueGrowth) > 1e-3 || got.Upper-got.Lower > 1e-3 {
			t.Errorf("in slots of %v: %+v", width, got)
		}
	}
}

func TestTooLittleToTell(t *testing.T) {
	short := synthetic{weeks: 4}.volumes(rand.New(rand.NewPCG(1, 1)), time.Hour)
	for name, volumes := range map[string][]float64{"none": nil, "27 days": short[:27*24], "silent": make([]float64, 10*7*24)} {
		if got := Of(volumes, time.Hour); got.Weeks >= LeastWeeks || got.Growth != 0 {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestIntervalCoversTheTruth(t *testing.T) {
	for _, s := range []synthetic{
		{weeks: 7, noise: 0.04},
		{weeks: 7, noise: 0.04, rho: 0.7},
		{weeks: 7, noise: 0.04, rho: 0.5, holidays: true, gaps: true},
		{weeks: 26, noise: 0.04},
		{weeks: 26, noise: 0.04, rho: 0.9},
		{weeks: 52, noise: 0.04, rho: 0.7, holidays: true, gaps: true},
		{weeks: 104, noise: 0.04, rho: 0.5, season: 0.05, holidays: true},
	} {
		random, covered, widths := rand.New(rand.NewPCG(2, uint64(s.weeks))), 0, []float64{}
		for range *draws {
			got := Of(s.volumes(random, 12*time.Hour), 12*time.Hour)
			if got.Lower <= trueGrowth && trueGrowth <= got.Upper {
				covered++
			}
			widths = append(widths, got.Upper-got.Lower)
		}
		share := float64(covered) / float64(*draws)
		t.Logf("%+v: covered %.3f, median width %.2f", s, share, median(widths))
		if share < 0.8-2*math.Sqrt(0.8*0.2/float64(*draws)) { // the least that the manual admits, less the error of so few draws
			t.Errorf("%+v: the interval held the truth in %.2f of the traces", s, share)
		}
		if s.weeks >= 52 && median(widths) > 2*trueGrowth {
			t.Errorf("%+v: the interval is %.2f wide, which cannot tell this growth from none", s, median(widths))
		}
	}
}
