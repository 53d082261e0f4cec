package simulate

import (
	"context"
	"runtime"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/internal/parallel"
)

// manyStages is how many stages or feeds repay running a block's work on all cores.
const manyStages = 128

// tiersOf groups the stages of a machine that has no circles, so that those of a tier can run side by side: none
// feeds another, and no two carry the same source. Each source meets its queues in the same order as in
// one row, so the results are the same.
func (m *machine) tiersOf() (tiers [][]stage) {
	carried := map[compiler.Node][]*compiler.Source{}
	for _, source := range m.sources {
		for _, queue := range m.reached(source) {
			carried[queue] = append(carried[queue], source)
		}
	}
	afterFlow, afterSource := map[compiler.FlowID]int{}, map[*compiler.Source]int{} // the first tier that may take each
	for i, node := range m.nodes {
		tier := 0
		for _, id := range m.inputs[node] {
			tier = max(tier, afterFlow[id])
		}
		for _, source := range carried[node] {
			tier = max(tier, afterSource[source])
		}
		for _, id := range node.Outputs() {
			afterFlow[id] = tier + 1
		}
		for _, source := range carried[node] {
			afterSource[source] = tier + 1
		}
		if tier == len(tiers) {
			tiers = append(tiers, nil)
		}
		tiers[tier] = append(tiers[tier], m.stages[i])
	}
	return tiers
}

// A feedRange is the feeds from one index up to another.
type feedRange struct{ first, end int }

// feedRanges divides the feeds among the cores. Each range looks through all that leaves, so they are few.
func (m *machine) feedRanges() (ranges []feedRange) {
	const maxRanges = 4
	n := min(runtime.GOMAXPROCS(0), maxRanges)
	for i := range n {
		ranges = append(ranges, feedRange{i * len(m.feeds) / n, (i + 1) * len(m.feeds) / n})
	}
	return ranges
}

// each does some work for each item: on all cores if the machine has tiers, and else in order.
func each[T any](m *machine, items []T, work func(T)) {
	if m.tiers == nil || len(items) == 1 {
		for _, item := range items {
			work(item)
		}
		return
	}
	const maxTasks = 32 // neighbours share cache lines, so they go to one core
	tasks := min(len(items), maxTasks)
	err := parallel.Each(context.Background(), tasks, func(i int) error { // a block is too short to need cancelling
		for _, item := range items[i*len(items)/tasks : (i+1)*len(items)/tasks] {
			work(item)
		}
		return nil
	})
	if err != nil {
		panic(err) // work returns no error, so this is a panic that Each recovered
	}
}
