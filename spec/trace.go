package spec

import "path/filepath"

// A Trace names a measurement and says how to read it. What is left at its zero
// value is found from the file.
type Trace struct {
	File        string   // as [Model.Files] opens it
	Unit        Quantity // of one value
	TimeColumn  string   // a name, or a number from 1
	ValueColumn string
	TimeUnit    float64 // seconds in one unit of the time column
	Interval    float64 // seconds between rows that have no times
	Range       Range   // of the file attribute
}

func (*Trace) traffic() {}

func decodeTrace(b *block) Traffic {
	b.require("file", `"transit.csv"`)
	t := &Trace{
		File:        filepath.FromSlash(b.text("file")),
		Unit:        b.positive("unit", Bits, BitsPerSecond),
		TimeColumn:  b.text("time_column"),
		ValueColumn: b.text("value_column"),
		TimeUnit:    b.positive("time_unit", Seconds).Value,
		Interval:    b.positive("interval", Seconds).Value,
		Range:       b.at("file"),
	}
	if !filepath.IsAbs(t.File) {
		t.File = filepath.Join(filepath.Dir(t.Range.File), t.File)
	}
	return t
}
