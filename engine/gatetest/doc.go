// Package gatetest tests that the gate passes no network whose traffic would miss
// its objective. It holds only tests, and they use qnet as a library user would, except
// that the test of classes also asks the solver for its figures before any simulation.
//
// A seeded generator describes networks in types of its own. Each is written out as a
// model for qnet to plan, and its true figures come from an event simulation or an
// exact solver that reads the same description and shares no code with qnet. Every
// true figure gives two objectives: one at 0.8 times it, which must not pass, and one
// at twice it, which mostly should. All the traces that it generates are synthetic.
//
//	go test ./engine/gatetest                                  the quick part
//	go test ./engine/gatetest -v -run Gate -whole -timeout 1h  all of it, with a tally
//	go test ./engine/gatetest -run Gate -seed 17 -write DIR    one model, kept in DIR
//
// TestClassFiguresAreNearTheTruth measures the figures of classes at as many random ports as -ports
// says. Where the public Bellcore trace lies beside the project, it is among their sources.
//
// The truth of a routed network is the worst over its states, each of which is routed and simulated by itself.
//
// The models of testdata have known true figures (cases_test.go). The tests of the simulator run them too.
//
// -models sets another number of models, -meshes keeps only the routed ones, and -truths DIR keeps true figures between runs.
//
// A new kind of element or traffic needs its description (network_test.go,
// traffic_test.go), its text (hcl_test.go), its behaviour (a node or an emitter in the
// files truth_*_test.go) and a family that draws it (generate_test.go).
package gatetest
