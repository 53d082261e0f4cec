package compiler_test

import (
	"context"
	"fmt"
	"testing/fstest"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/spec"
)

func ExampleCompile() {
	files := fstest.MapFS{"main.hcl": {Data: []byte(`
		queue "core" {
		  input  = queue.edge
		  rate   = "1Gbps"
		  buffer = "10ms"
		}

		queue "edge" {
		  input  = source.users
		  rate   = "100Mbps"
		  buffer = "64kB"
		}

		source "users" {
		  constant { rate = "80Mbps" }
		}`)}}

	model, diags := spec.Load(".", spec.Options{Files: files})
	if diags.HasErrors() {
		fmt.Println(diags)
		return
	}
	network, diags := compiler.Compile(context.Background(), model, compiler.Options{})
	if diags.HasErrors() {
		fmt.Println(diags)
		return
	}
	for _, node := range network.Nodes {
		if queue, ok := node.(*compiler.Queue); ok {
			fmt.Printf("%s holds %.0f bits of %s\n", queue.Name, queue.Buffer, network.Flows[queue.In[0]].Address)
		}
	}
	// Output:
	// edge holds 512000 bits of source.users
	// core holds 10000000 bits of queue.edge
}
