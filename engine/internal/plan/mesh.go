package plan

import (
	"cmp"
	"context"
	"strings"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/solve"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/parallel"
	"github.com/qnet/qnet/spec"
)

// A meshPlan plans a routed network, normally and under every failure.
//
// Every state is first estimated, which is quick. The normal state, and as many failures as
// there is time for, are then examined as any network is: solved and simulated side by side.
// Those are the failures whose verdicts are most in doubt.
type meshPlan struct {
	*solve.Mesh
	settings spec.Settings
	options  Options

	estimated *solve.MeshState // the normal state, from which the failures start
	normal    *state
	unproved  *solve.MeshState // the normal state as it stands behind a change; nil if the mesh is not traced
}

// A state is a routed network under one routing, with its verdicts.
type state struct {
	*solve.MeshState     // shares with the normal state what a failure leaves as it was
	rank             int // of its failure; -1 for the normal state

	estimated *solve.MeshState
	subjects  subjects // nil unless it was examined
	simulated bool
	walked    bool // it was solved as the queues that it is
	warnings  spec.Diagnostics

	disturbed portSet // those behind a port that its failure changes
	bunched   portSet // those behind a port at which traffic waits

	checks  [][]result.Check // by objective and limit; nil where there is nothing to judge
	doubts  []doubt
	summary result.Failure
}

// planMesh adds the routed part of a network to a result.
func planMesh(ctx context.Context, network *compiler.Network, options Options, to *result.Result) error {
	options.Cache = cmp.Or(options.Cache, &solve.Cache{})
	options.RareRuns = options.RareRuns.sideBySide()
	p := &meshPlan{Mesh: solve.NewMesh(network, options.Cache, options.Distributions), settings: network.Settings, options: options}
	var err error
	if p.estimated, err = p.Solve(ctx, nil, p.Routing); err != nil {
		return err
	}
	// The first failures are solved while the normal state is simulated.
	var worst *record
	first, brief := make([]*solve.MeshState, min(p.statesAtOnce(), len(p.Failures))), p.WithoutDistributions()
	err = parallel.Each(ctx, 1+len(first), func(i int) (err error) {
		if i == 0 {
			worst, err = p.planNormal(ctx)
		} else {
			first[i-1], err = p.solveFailure(ctx, brief, i-1)
		}
		return err
	})
	if err != nil {
		return err
	}
	p.Mesh, p.options.Distributions = brief, false
	toExamine, err := p.estimateFailures(ctx, first, worst)
	if err != nil {
		return err
	}
	err = parallel.Each(ctx, len(toExamine), func(i int) error {
		if err := p.examine(ctx, toExamine[i]); err != nil {
			return during(toExamine[i].Routing.Failure, err)
		}
		p.judge(toExamine[i])
		p.step()
		return nil
	})
	if err != nil {
		return err
	}
	for _, s := range toExamine {
		worst.add(s)
	}
	p.assemble(worst, solve.New(network, options.Cache, false), to)
	return nil
}

// planNormal judges the state before any failure, and returns the record that begins with it.
func (p *meshPlan) planNormal(ctx context.Context) (*record, error) {
	normal := &state{MeshState: p.estimated, estimated: p.estimated, rank: -1}
	if p.estimated.Varies || len(p.Ports) <= solve.SmallMesh {
		if err := p.examine(ctx, normal); err != nil {
			return nil, err
		}
	}
	p.judge(normal)
	p.normal = normal
	p.prepareOverlays()
	worst := newRecord(p)
	worst.add(normal)
	return worst, nil
}

// statesAtOnce returns how many failures are held in memory together: about 150 MB of figures at most.
func (p *meshPlan) statesAtOnce() int {
	const demandsAtOnce, least, most = 120_000, 4, 128
	return min(max(demandsAtOnce/max(1, len(p.Demands)), least), most)
}

// estimateFailures adds every failure to the record, but for those that it returns to be examined. The first few have been solved.
func (p *meshPlan) estimateFailures(ctx context.Context, solved []*solve.MeshState, worst *record) (toExamine []*state, err error) {
	// An examination takes from a quarter of a second to two, by the size of the network.
	const portsExamined, leastExamined, maxExamined = 400, 2, 24
	atOnce := p.statesAtOnce()
	room := min(max(portsExamined/max(1, len(p.Ports)), leastExamined), maxExamined)
	for first := 0; first < len(p.Failures); first += atOnce {
		states := make([]*state, min(atOnce, len(p.Failures)-first))
		err := parallel.Each(ctx, len(states), func(i int) (err error) {
			if first > 0 {
				solved[i], err = p.solveFailure(ctx, p.Mesh, first+i)
			}
			if err == nil {
				states[i] = p.estimate(solved[i], first+i)
			}
			return err
		})
		if err != nil {
			return nil, err
		}
		for _, s := range states {
			if len(s.doubts) > 0 || s.estimated.Varies && len(p.Failures) <= room {
				toExamine = append(toExamine, s)
			} else {
				worst.add(s)
				p.step()
			}
		}
		sortByDoubt(toExamine)
		for ; len(toExamine) > room; toExamine = toExamine[:len(toExamine)-1] {
			worst.add(toExamine[len(toExamine)-1])
			p.step()
		}
	}
	return toExamine, nil
}

func (p *meshPlan) step() {
	if p.options.Progress != nil {
		p.options.Progress(len(p.Failures))
	}
}

func (p *meshPlan) solveFailure(ctx context.Context, mesh *solve.Mesh, rank int) (*solve.MeshState, error) {
	solved, err := mesh.Solve(ctx, p.estimated, mesh.Reroute(mesh.Failures[rank]))
	return solved, during(mesh.Failures[rank], err)
}

func (p *meshPlan) estimate(estimated *solve.MeshState, rank int) *state {
	s := &state{estimated: estimated, rank: rank}
	s.disturbed = p.behind(p.Routing, func(port int) bool { return estimated.Ports[port] != p.estimated.Ports[port] })
	s.MeshState = p.overlay(s, nil)
	p.judge(s)
	return s
}

// examine solves and simulates a state as the network of queues that it is.
func (p *meshPlan) examine(ctx context.Context, s *state) error {
	network, err := p.Network(s.estimated.Routing)
	if err != nil || len(network.Nodes) == 0 {
		return err
	}
	var found *findings
	s.walked, s.simulated = p.Walks(network), p.options.ObserveSlots >= 0
	switch {
	case s.walked:
		found, err = examineQueues(ctx, network.Network, p.options)
	case solve.HasLevels(network.Sources):
		found, s.simulated, err = p.witnessPeaks(ctx, s, network)
	default:
		options := p.options
		options.SkipRefinement = true
		figures := func(context.Context, solve.Refinement) (*solve.Solved, error) {
			return p.Solved(s.estimated, network), nil
		}
		found, err = examine(ctx, network.Network, solve.New(network.Network, nil, false).Tails(), figures, options)
	}
	if err != nil {
		return err
	}
	s.MeshState, s.subjects = p.With(s.estimated, network, found.solved), found.subjects
	if s.rank < 0 {
		s.warnings = warnings(network.Network, found.solved, s.simulated && found.subjects != nil)
	} else {
		s.MeshState = p.overlay(s, s.MeshState)
	}
	return nil
}

func downIn(failure *compiler.Failure) []string { return list.Map(failure.Down, spec.Address.String) }

// during says of an error in which failure it arose.
func during(failure *compiler.Failure, err error) error {
	if err == nil {
		return nil
	}
	return WithCircumstance(err, "(With "+strings.Join(downIn(failure), " and ")+" down.)")
}
