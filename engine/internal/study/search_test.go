package study

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/spec"
)

// Solved, every scenario passes from 100. Run slot by slot, each needs more, and
// the one that misses by most at 100 is not the one that needs most.
func TestASearchRunsTheWorstScenarioFirstAndAllAtLast(t *testing.T) {
	for name, steepNeeds := range map[string]float64{"it binds": 140, "another binds": 110} {
		t.Run(name, func(t *testing.T) {
			scenarios := []struct {
				name        string
				needs, miss float64
			}{{"", 100, 2}, {"flat", 120, 2}, {"steep", steepNeeds, 9}}
			wholeRuns := map[float64]bool{}
			s := &search{target: target{knob: rateKnob}, judge: func(value float64, observed simulatedScenarios) (checks []result.Binding, _ error) {
				if observed.all {
					wholeRuns[value] = true
				}
				for _, scenario := range scenarios {
					check := result.Check{Limit: 1, Verdict: result.Pass}
					if value < 100 || observed.covers(scenario.name) && value < scenario.needs {
						check.Verdict, check.Figure.Upper = result.Fail, scenario.miss
					}
					checks = append(checks, result.Binding{Scenario: scenario.name, Check: check})
				}
				return checks, nil
			}}
			sizing, err := s.run(200, down, true)
			if err != nil || sizing.Outcome != result.Found {
				t.Fatalf("got %+v, %v", sizing, err)
			}
			if got, want := *sizing.Value, max(120, steepNeeds); got < want || got > 1.01*want || !wholeRuns[got] {
				t.Errorf("got %g after whole runs at %v, want %g", got, wholeRuns, want)
			}
			if steepNeeds > 120 && len(wholeRuns) > 2 {
				t.Errorf("every scenario was run at %v, where the first and the last value would do", wholeRuns)
			}
		})
	}
}

func TestGuessesEndWhereBisectionWouldInFewerTrials(t *testing.T) {
	random, guided, blind := rand.New(rand.NewPCG(1, 1)), 0, 0
	for range 200 {
		edge, steepness, bend := 100*math.Pow(30, random.Float64()), 1+30*random.Float64(), 0.5+random.Float64()
		find := func(showsFigures bool, trials *int) float64 {
			s := &search{target: target{knob: rateKnob}, judge: func(value float64, _ simulatedScenarios) ([]result.Binding, error) {
				*trials++
				check := result.Check{Criterion: spec.MaxLoss, Limit: 1e-6, Verdict: result.Pass}
				if showsFigures {
					check.Figure.Upper = min(1, check.Limit*math.Exp(steepness*(1-math.Pow(value/edge, bend))))
				}
				if value < edge {
					check.Verdict = result.Fail
				}
				return []result.Binding{{Check: check}}, nil
			}}
			good, _ := s.narrow(s.at(3000), s.at(100), (*trial).passes)
			return good.value
		}
		if got, want := find(true, &guided), find(false, &blind); got != want || got < edge || got > 1.01*edge {
			t.Errorf("an edge at %g was found at %g, and by bisection at %g", edge, got, want)
		}
	}
	if guided > blind*3/4 {
		t.Errorf("guesses took %d trials, and bisection %d", guided, blind)
	}
}
