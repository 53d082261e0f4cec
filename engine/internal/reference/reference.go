// Package reference gives tests the cases of testdata/nodes.json: values for the
// packet and fluid queues from independent solvers and from the papers' tables.
package reference

import (
	_ "embed" // for the cases
	"encoding/json"
	"math"
	"testing"
)

//go:embed testdata/nodes.json
var nodes []byte

// Figures are numbers by name. A matrix is given row after row.
type Figures map[string][]float64

// Check solves every case of a model, and compares each expected figure at the
// case's own tolerance. P is the shape of the model's parameters.
func Check[P any](t *testing.T, model string, solve func(*testing.T, P) Figures) {
	t.Helper()
	var file struct {
		Cases []struct {
			Name, Model string
			Parameters  json.RawMessage
			Expected    map[string]any
			Relative    float64 `json:"rel_tol"`
			Absolute    float64 `json:"abs_tol"`
		}
	}
	if err := json.Unmarshal(nodes, &file); err != nil {
		t.Fatal(err)
	}
	ran := false
	for _, c := range file.Cases {
		if c.Model != model {
			continue
		}
		ran = true
		t.Run(c.Name, func(t *testing.T) {
			var parameters P
			if err := json.Unmarshal(c.Parameters, &parameters); err != nil {
				t.Fatal(err)
			}
			got := solve(t, parameters)
			for name, expected := range c.Expected {
				for i, want := range flatten(expected) {
					if i >= len(got[name]) {
						t.Fatalf("%s has only %d entries", name, i)
					}
					if !(math.Abs(got[name][i]-want) <= c.Relative*math.Abs(want)+c.Absolute) {
						t.Errorf("%s[%d] = %.12g, want %.12g", name, i, got[name][i], want)
					}
				}
			}
		})
	}
	if !ran {
		t.Errorf("no case of the model %q", model)
	}
}

func flatten(value any) (numbers []float64) {
	list, ok := value.([]any)
	if !ok {
		return []float64{value.(float64)}
	}
	for _, element := range list {
		numbers = append(numbers, flatten(element)...)
	}
	return numbers
}
