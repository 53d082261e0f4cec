// Package spec reads a qnet model written in HCL.
//
// [Load] parses the files, evaluates variables and expressions, and converts
// quantities to bits, packets and seconds. The [Model] that it returns records
// what was written and where, with one element for each instance of a block. It
// has not opened a measurement or checked that the elements form a network:
// package compiler does that.
package spec
