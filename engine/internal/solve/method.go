package solve

import (
	"context"

	"github.com/qnet/qnet/spec"
)

// A method is a way to solve a queue, with what a reader should be told of it.
type method struct {
	solve func(context.Context, *problem) (*solution, error)

	classed bool // it is the method of a paper, whose figures stand whatever a run shows

	// Each of these may be "".
	assumes   string // beside what its input does
	imprecise string // how to narrow its intervals, if not by a finer unit
	mismatch  string // why a run may contradict it
}

const runTooShort = "Go by the calculation, which is exact: the simulation was too short to settle. Raise --simulate-slots."

// methods is the one place in the engine that names a method.
var methods = map[spec.Method]method{
	spec.HistogramMethod: {solve: solveHistogram},
	spec.HBSPMethod: {
		solve: solveHBSP, classed: true,
		assumes:  "HBSP rounds traffic, rate and buffer down to its classes and ignores bursts longer than a slot; its loss can be far off either way",
		mismatch: "HBSP rounds to its classes and takes slots as independent. Raise classes, or remove the method.",
	},
	spec.PacketMethod: {
		solve: solvePackets, mismatch: runTooShort,
		imprecise: "Only its percentiles of delay are affected. They are exact with a smaller buffer, or with packets of one size.",
	},
	spec.FluidMethod: {solve: solveFluid, mismatch: runTooShort},
}
