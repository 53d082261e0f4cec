// Package spec reads a qnet model written in HCL.
//
// [Load] parses the files, evaluates variables and expressions, and converts
// quantities to bits, packets and seconds. The [Model] that it returns records
// what was written and where. It has not opened a measurement or checked that
// references lead anywhere: package compiler does that.
package spec
