package compiler

import (
	"cmp"
	"fmt"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/spec"
)

// maxFailures limits the states of a mesh. It admits every pair of 199 links.
const maxFailures = 20_000

// maxFailureWork limits the failures times the ports and demands. That takes about half an hour of one core.
const maxFailureWork = 1_000_000_000

// outage returns what the model's scenario has down. It also checks the names that other scenarios take down.
func (b *meshBuilder) outage() *Failure {
	var chosen []*Failure
	for _, scenario := range natural.Keys(b.model.Outages) {
		for _, element := range b.model.Outages[scenario].Down {
			if failure := b.failureOf(element); failure != nil && scenario == b.model.Scenario {
				chosen = append(chosen, failure)
			}
		}
	}
	return combined(chosen)
}

// failureOf returns the failure of one link or node, or nil if there is no such element.
func (b *meshBuilder) failureOf(element spec.Reference) *Failure {
	switch element.Kind {
	case spec.LinkKind:
		if b.portsOf[element.Name] != nil {
			return b.linkFailure(element.Name)
		}
		b.unknownLink(element)
	case spec.NodeKind:
		if router, found := b.routerOf(element); found {
			return b.nodeFailures()[router]
		}
	default:
		b.topology.wrongKind(element, "down lists links and nodes.")
	}
	return nil
}

func (b *meshBuilder) linkFailure(name string) *Failure {
	return &Failure{Down: []spec.Address{{Kind: spec.LinkKind, Name: name}}, ports: b.portsOf[name]}
}

// nodeFailures returns the failure of each router, which takes all its ports with it.
func (b *meshBuilder) nodeFailures() []*Failure {
	if b.failuresOfNodes == nil {
		for i, router := range b.Routers {
			b.failuresOfNodes = append(b.failuresOfNodes, &Failure{Down: []spec.Address{{Kind: spec.NodeKind, Name: router.Name}}, routers: []int{i}})
		}
		for i, p := range b.Ports {
			b.failuresOfNodes[p.From].ports, b.failuresOfNodes[p.To].ports = append(b.failuresOfNodes[p.From].ports, i), append(b.failuresOfNodes[p.To].ports, i)
		}
	}
	return b.failuresOfNodes
}

// singleFailures returns the failure of each element of a kind that is up.
func (b *meshBuilder) singleFailures(kind spec.FailureKind) (failures []*Failure) {
	groups := map[string]*Failure{}
	switch kind {
	case spec.NodeFailures:
		failures = slices.Clone(b.nodeFailures())
	case spec.LinkFailures:
		for _, link := range b.Links {
			failures = append(failures, b.linkFailure(link.Name))
		}
	default:
		for _, link := range b.Links {
			for _, group := range link.RiskGroups {
				groups[group] = cmp.Or(groups[group], &Failure{RiskGroups: []string{group}})
				f, own := groups[group], b.linkFailure(link.Name)
				f.Down, f.ports = append(f.Down, own.Down...), append(f.ports, own.ports...)
			}
		}
		for _, group := range natural.Keys(groups) {
			failures = append(failures, groups[group])
		}
	}
	return slices.DeleteFunc(failures, func(f *Failure) bool {
		return !slices.ContainsFunc(f.ports, func(port int) bool { return !b.Routing.PortsDown[port] })
	})
}

// combined returns the failure in which all that some failures take down is down at once.
func combined(failures []*Failure) *Failure {
	all := &Failure{}
	for _, f := range failures {
		all.Down, all.RiskGroups = append(all.Down, f.Down...), append(all.RiskGroups, f.RiskGroups...)
		all.ports, all.routers = append(all.ports, f.ports...), append(all.routers, f.routers...)
	}
	slices.SortFunc(all.Down, func(a, b spec.Address) int { return natural.Compare(a.String(), b.String()) })
	all.Down = slices.Compact(all.Down)
	return all
}

// addFailures lists every combination that the failures blocks ask for, each once.
func (b *meshBuilder) addFailures() {
	b.singles = slices.Concat(b.singleFailures(spec.LinkFailures), b.singleFailures(spec.NodeFailures), b.singleFailures(spec.RiskGroupFailures))
	if outage := b.model.Outages[b.model.Scenario]; outage != nil && !outage.WithFailures {
		return
	}
	blocks := byName(b.diags, "failures", b.model.Failures, func(f *spec.Failures) spec.Declaration { return f.Declaration })
	widest := map[spec.FailureKind]*spec.Failures{} // of each kind, the block with the greatest at_once, which covers the others
	for _, name := range natural.Keys(blocks) {
		if block := blocks[name]; !block.Invalid && (widest[block.Of] == nil || block.AtOnce > widest[block.Of].AtOnce) {
			widest[block.Of] = block
		}
	}
	listed := map[string]bool{}
	// Risk groups go first, so that a failure that links make too keeps the group's name.
	for _, kind := range []spec.FailureKind{spec.RiskGroupFailures, spec.LinkFailures, spec.NodeFailures} {
		block := widest[kind]
		if block == nil {
			continue
		}
		singles := b.singleFailures(kind)
		if !b.checkFailureCount(block, len(singles)) {
			continue
		}
		for size := 1; size <= min(block.AtOnce, len(singles)); size++ {
			for _, picks := range combin.Combinations(len(singles), size) {
				parts := make([]*Failure, size)
				for i, pick := range picks {
					parts[i] = singles[pick]
				}
				failure := combined(parts)
				if key := fmt.Sprintf("%q", failure.Down); !listed[key] {
					listed[key], b.Failures = true, append(b.Failures, failure)
				}
			}
		}
	}
	slices.SortStableFunc(b.Failures, func(x, y *Failure) int { return cmp.Compare(len(x.Down), len(y.Down)) })
}

// checkFailureCount reports whether the combinations that a block asks for, of so many
// elements, can be tried. It adds an error if there are none, or too many.
func (b *meshBuilder) checkFailureCount(block *spec.Failures, elements int) bool {
	count := big.NewInt(0)
	for size, ways := 1, big.NewInt(1); size <= min(block.AtOnce, elements); size++ {
		ways.Mul(ways, big.NewInt(int64(elements-size+1))).Div(ways, big.NewInt(int64(size)))
		count.Add(count, ways)
	}
	noun := map[spec.FailureKind]string{spec.LinkFailures: "links", spec.NodeFailures: "nodes", spec.RiskGroupFailures: "risk groups"}[block.Of]
	switch {
	case elements == 0 && b.hasEveryLink() && b.Outage == nil:
		missing := "link blocks"
		if block.Of == spec.RiskGroupFailures {
			missing = "risk_groups to its links"
		}
		b.diags.Errorf(block.Range, "Nothing to fail", "The model has no %s, so this block would test nothing. Add %s, or remove it.", noun, missing)
	case count.Cmp(big.NewInt(int64(maxFailures-len(b.Failures)))) > 0:
		counted := count.String()
		if !count.IsInt64() {
			counted = "over a quintillion"
		}
		b.diags.Errorf(block.Range, "Too many failures",
			"Up to %d of %d %s at once make %s combinations, and a model may have %d in all. Lower at_once, or put the links that fail together in risk_groups.",
			block.AtOnce, elements, noun, counted, maxFailures)
	case count.Int64()*int64(len(b.Ports)+len(b.Demands)) > maxFailureWork:
		b.diags.Errorf(block.Range, "Too many failures for so large a network",
			"%d failures of %d directions of links and %d demands would take hours: the first times the sum of the others may be %d at most. Put the links that matter in risk_groups and fail those, or split the model by region.",
			count, len(b.Ports), len(b.Demands), maxFailureWork)
	default:
		return true
	}
	return false
}
