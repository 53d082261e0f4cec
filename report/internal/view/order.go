package view

import (
	"cmp"
	"slices"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/natural"
)

// FlowOrder returns the names of the queues, each after those that feed it.
func FlowOrder(result *engine.Result) []string {
	inputs := map[string][]string{} // of the element behind each flow
	for name, queue := range result.Queues {
		inputs["queue."+name] = queue.Inputs
	}
	for name, splitter := range result.Splitters {
		for _, output := range splitter.Outputs {
			inputs["splitter."+name+"."+output.Name] = splitter.Inputs
		}
	}
	depths := map[string]int{}
	var depth func(flow string) int
	depth = func(flow string) int {
		if _, known := depths[flow]; !known {
			depths[flow] = 0 // ends a cycle in a result that was edited by hand
			for _, input := range inputs[flow] {
				depths[flow] = max(depths[flow], 1+depth(input))
			}
		}
		return depths[flow]
	}
	order := natural.Keys(result.Queues)
	slices.SortStableFunc(order, func(a, b string) int { return cmp.Compare(depth("queue."+a), depth("queue."+b)) })
	return order
}

// TopByWeight returns at most n items, those of greatest weight, in the order that they had.
func TopByWeight[T any](items []T, n int, weight func(T) float64) []T {
	if len(items) <= n {
		return items
	}
	ranks, weights := make([]int, len(items)), make([]float64, len(items))
	for i, item := range items {
		ranks[i], weights[i] = i, weight(item)
	}
	slices.SortStableFunc(ranks, func(a, b int) int { return cmp.Compare(weights[b], weights[a]) })
	kept := make([]T, n)
	for k, i := range slices.Sorted(slices.Values(ranks[:n])) {
		kept[k] = items[i]
	}
	return kept
}
