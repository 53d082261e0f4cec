// Package measurement reads measured traffic into slots.
package measurement

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Options say how to read a table.
type Options struct {
	Unit                    float64 // bits in one value
	TimeColumn, ValueColumn string  // numbers from 1
	TimeUnit                float64 // seconds in one unit of time
	Interval                float64 // seconds between rows without times
	Slot                    float64
}

// An Error is a fault in a file's content.
type Error struct {
	Line   int
	Reason string
}

func (e *Error) Error() string { return fmt.Sprintf("%d: %s", e.Line, e.Reason) }

// Read returns the bits in each whole slot, counted from the first time.
func Read(r io.Reader, o Options) ([]float64, error) {
	if o.Unit == 0 {
		return nil, &Error{1, `say what the values count, as in unit = "B"`}
	}
	timeColumn, _ := strconv.Atoi(cmp.Or(o.TimeColumn, "1"))
	valueColumn, _ := strconv.Atoi(cmp.Or(o.ValueColumn, "2"))
	if o.Interval > 0 && o.ValueColumn == "" {
		valueColumn = 1
	}
	var times, bits []float64
	scanner := bufio.NewScanner(r)
	for line := 1; scanner.Scan(); line++ {
		cells := strings.FieldsFunc(scanner.Text(), func(c rune) bool { return strings.ContainsRune(" \t,;", c) })
		if len(cells) == 0 || cells[0][0] == '#' {
			continue
		}
		value, err := cell(cells, valueColumn, line)
		time := float64(len(times)) * o.Interval
		if err == nil && o.Interval == 0 {
			time, err = cell(cells, timeColumn, line)
			time *= cmp.Or(o.TimeUnit, 1)
		}
		if err != nil {
			return nil, err
		}
		times, bits = append(times, time), append(bits, value*o.Unit)
	}
	if err := scanner.Err(); err != nil {
		return nil, err
	}
	if len(times) == 0 {
		return nil, &Error{1, "the file has no rows"}
	}
	first := slices.Min(times)
	slotOf := func(time float64) int { return int((time-first)/o.Slot + 1e-9) }
	volumes := make([]float64, slotOf(slices.Max(times)+o.Interval))
	if len(volumes) == 0 {
		return nil, &Error{1, "the trace is shorter than one slot"}
	}
	for i, time := range times {
		if slot := slotOf(time); slot < len(volumes) {
			volumes[slot] += bits[i]
		}
	}
	return volumes, nil
}

func cell(cells []string, column, line int) (float64, error) {
	if column < 1 || column > len(cells) {
		return 0, &Error{line, fmt.Sprintf("there is no column %d", column)}
	}
	value, err := strconv.ParseFloat(cells[column-1], 64)
	if err != nil || !(value >= 0) || math.IsInf(value, 1) {
		return 0, &Error{line, fmt.Sprintf("%q is not a number of 0 or more", cells[column-1])}
	}
	return value, nil
}
