package solve

import (
	"cmp"
	"context"
	"errors"
	"runtime"
	"slices"
	"sync"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/internal/parallel"
	"github.com/qnet/qnet/spec"
)

// walk visits every node once those that feed it are done, on all cores. It takes
// first the node that became ready last, so that few flows wait in memory. Nodes
// behind one that failed are skipped, and the failures reported together.
func walk(ctx context.Context, network *compiler.Network, visit func(compiler.Node) error) error {
	nodes := network.Nodes
	index, waiting, fed := map[compiler.Node]int{}, make([]int, len(nodes)), make([][]int, len(nodes))
	var ready []int // the last goes first
	for i, node := range nodes {
		index[node] = i
		for _, id := range node.Inputs() {
			if upstream := network.Flows[id].Node; upstream != nil {
				waiting[i]++
				fed[index[upstream]] = append(fed[index[upstream]], i)
			}
		}
		if waiting[i] == 0 {
			ready = append(ready, i)
		}
	}
	slices.Reverse(ready)

	type outcome struct {
		node int
		err  error
	}
	var workers sync.WaitGroup
	defer workers.Wait()
	var failures spec.Diagnostics
	var fatal error
	done := make(chan outcome)
	for running := 0; ; running-- {
		for ; len(ready) > 0 && running < runtime.GOMAXPROCS(0) && ctx.Err() == nil; running++ {
			i := ready[len(ready)-1]
			ready = ready[:len(ready)-1]
			workers.Go(func() { done <- outcome{i, parallel.Guard(func() error { return visit(nodes[i]) })} })
		}
		if running == 0 {
			break
		}
		finished := <-done
		if diags, located := errors.AsType[spec.Diagnostics](finished.err); located {
			failures = append(failures, diags...)
			continue
		} else if finished.err != nil {
			fatal = cmp.Or(fatal, finished.err)
			continue
		}
		for _, i := range fed[finished.node] {
			waiting[i]--
			if waiting[i] == 0 {
				ready = append(ready, i)
			}
		}
	}
	if err := cmp.Or(ctx.Err(), fatal); err != nil || failures == nil {
		return err
	}
	return failures.Sorted()
}
