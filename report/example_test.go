package report_test

import (
	"context"
	"log"
	"os"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report"
	"github.com/qnet/qnet/spec"
)

func exampleStudy() *engine.Study {
	return &engine.Study{
		Load: func(scenario string, overrides map[string]float64) (*spec.Model, spec.Diagnostics) {
			return spec.Load("../examples/hbsp", spec.Options{Scenario: scenario, Overrides: overrides})
		},
		Options: engine.Options{ObserveSlots: -1},
	}
}

func ExampleWritePlan() {
	result, err := exampleStudy().Plan(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	if err := report.WritePlan(os.Stdout, result, report.Output{Format: "text"}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// Model hbsp
	//
	// Queue   Rate      Buffer  Load  Loss  Mean delay  p99 delay  Basis
	// router  600 kb/s  100 kb  95%   2.2%  65.9 ms     167 ms     exact
	//
	// Objective  Limit        Worst  Where   Evidence  Verdict
	// loss       loss ≤ 2.5%  2.2%   router  proof     pass
	//
	// Add --explain for the legend and assumptions, --all for every row.
	// PASS: 1 passed, 0 failed, 0 undecided.
}

func ExampleWriteSizing() {
	sizing, err := exampleStudy().Size(context.Background(), "queue.router.buffer")
	if err != nil {
		log.Fatal(err)
	}
	if err := report.WriteSizing(os.Stdout, sizing, report.Output{}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// queue.router.buffer = "92 kb"
	//
	// This is the least buffer that meets every objective, to 1%. The model has 100 kb now (-8.0%).
	// objective.loss decides it: at 91.6 kb its loss is 2.5%, just over the limit of 2.5%.
}
