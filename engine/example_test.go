package engine_test

import (
	"context"
	"fmt"
	"log"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/spec"
)

func ExampleSolve() {
	ctx := context.Background()
	model, diags := spec.Load("../examples/hbsp", spec.Options{})
	if diags.HasErrors() {
		log.Fatal(diags)
	}
	network, diags := compiler.Compile(ctx, model, compiler.Options{})
	if diags.HasErrors() {
		log.Fatal(diags)
	}
	result, err := engine.Solve(ctx, network, engine.Options{})
	if err != nil {
		log.Fatal(err)
	}
	router := result.Queues["router"]
	fmt.Printf("%s: loss %.4f (%s)\n", result.Verdict, router.Metrics[engine.LossRatio].Upper, router.Basis)
	// Output: pass: loss 0.0220 (exact)
}
