// Package report renders an [engine.Result] for people and for programs. It
// computes no figure of its own, and the same result gives the same bytes.
//
// Each answer of the engine has a Write function, and an [Output] chooses its format.
// [WritePlan] writes a result for a terminal or for CI, and [WriteFolder] and [WriteHTML]
// write it as a capacity report with pictures. [ReadJSON] reads a saved result back.
package report
