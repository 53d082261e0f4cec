// Package plan makes the result of one network: it has it solved and simulated
// side by side, has its objectives judged, and warns where the two disagree.
package plan

import (
	"context"
	"runtime"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/simulate"
	"github.com/qnet/qnet/engine/internal/solve"
	"github.com/qnet/qnet/engine/result"
)

// Options adjust a plan. The zero value is ready to use.
type Options struct {
	ObserveSlots  int  // the length of the run: 0 for a default, negative for none
	Distributions bool // keep the curves behind the figures
	Cache         *solve.Cache

	// Shortfalls, if not nil, is called for each check that is unmet in each state of a routed network, one call at a time.
	Shortfalls func(Shortfall)

	SkipRefinement bool // leave undecided what the first solve does not decide

	// A trial of a search can spare the runs for rare losses, which are the slowest part of a plan.
	Only     []string  // the objectives whose verdicts are wanted; nil for all
	RareRuns *RareRuns // nil unless targets may share them

	// Progress, if not nil, is called as each failure of a routed network is settled, with how many there are.
	Progress func(failures int)
}

// maxRefinements limits how often queues are solved again with a finer unit.
// Each time costs several times as much as all before it.
const maxRefinements = 2

// A larger network is simulated first and solved afterwards, each on all cores, which nearly halves the memory.
const maxNodesBesideRun = 4096

// Network solves a network while the simulation runs beside it, and judges its
// objectives. If the network cannot be solved the error is a [spec.Diagnostics].
func Network(ctx context.Context, network *compiler.Network, options Options) (*result.Result, error) {
	found, err := examineQueues(ctx, network, options)
	if err != nil {
		return nil, err
	}
	planned := assemble(network, found, options.ObserveSlots >= 0)
	if network.Mesh != nil {
		if err := planMesh(ctx, network, options, planned); err != nil {
			return nil, err
		}
	}
	return planned, nil
}

// findings are the figures of a network of queues, as the run has corrected them, and the verdicts.
type findings struct {
	solved     *solve.Solved
	subjects   subjects
	objectives map[string]*result.Objective
}

// examine takes a network's figures while the simulation runs beside it, and again with a finer unit where that would decide an objective.
func examine(
	ctx context.Context, network *compiler.Network, tails map[*compiler.Queue][]float64,
	figures func(context.Context, solve.Refinement) (*solve.Solved, error), options Options,
) (*findings, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	run := simulate.Options{Slots: options.ObserveSlots, Tails: tails, Laws: options.Distributions, Cache: options.Cache.Runs()}
	shown := run.Slots >= 0
	if !shown && needsReplay(network) {
		run.Slots = replaySlots
	}
	observed, rare := observe(ctx, network, run), newRareWitness(network, run, options)
	if len(network.Nodes) > maxNodesBesideRun {
		if _, err := observed(); err != nil {
			return nil, err
		}
		runtime.GC() // else the heap would grow to twice what the run held before it was next collected
	}
	var refinement solve.Refinement
	for round := 0; ; round++ {
		solved, err := figures(ctx, refinement)
		if err != nil {
			return nil, err
		}
		outcome, err := observed()
		if err != nil {
			return nil, err
		}
		all := subjectsOf(solved, outcome)
		if shown {
			if err := rare.observe(ctx, solved, all); err != nil {
				return nil, err
			}
		}
		all.correct(network.Objectives, solved)
		if !shown {
			for a := range all {
				dropObservations(a)
			}
		}
		found := &findings{solved, all, judgeAll(network, solved, all)}
		if options.SkipRefinement || round == maxRefinements {
			return found, nil
		}
		finer, changed := refinement.Next(network, solved, found.objectives)
		if !changed {
			return found, nil
		}
		refinement = finer
	}
}
