// This program is built in a module of its own, as a user of the libraries would
// build it. It keeps compiling in every later release.
package main

import (
	"context"
	"log"
	"os"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report"
	"github.com/qnet/qnet/spec"
)

func main() {
	model, diags := spec.Load(os.Args[1], spec.Options{})
	if diags.HasErrors() {
		log.Fatal(diags)
	}
	network, diags := compiler.Compile(context.Background(), model, compiler.Options{})
	if diags.HasErrors() {
		log.Fatal(diags)
	}
	result, err := engine.Solve(context.Background(), network, engine.Options{})
	if err != nil {
		log.Fatal(err)
	}
	if err := report.WriteJSON(os.Stdout, result); err != nil {
		log.Fatal(err)
	}
}
