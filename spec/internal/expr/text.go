package expr

import (
	"regexp"
	"regexp/syntax"
	"slices"
	"strconv"
	"strings"

	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function/stdlib"
)

const (
	maxWidth   = 1000 // of a field of format()
	maxPattern = 1000 // bytes of a regular expression
)

var (
	format       = library(stdlib.FormatFunc, beforeFormat)
	replaceText  = library(stdlib.ReplaceFunc, beforeReplace)
	replaceRegex = library(stdlib.RegexReplaceFunc, beforeRegexReplace)
)

func textTest(test func(text, part string) bool) builtin {
	return fixed(func(_ *Evaluator, args []cty.Value) cty.Value {
		return cty.BoolVal(test(args[0].AsString(), args[1].AsString()))
	}, cty.String, cty.String)
}

// verbPattern captures the width, precision, argument number and letter of a verb.
var verbPattern = regexp.MustCompile(`%[-+# 0]*(\d*)(?:\.(\d*))?(?:\[(\d+)\])?(.?)`)

func beforeFormat(e *Evaluator, args []cty.Value) {
	e.spend(strings.Count(args[0].AsString(), "%") * callCost)
	next, size := 1, 0
	for _, verb := range verbPattern.FindAllStringSubmatch(args[0].AsString(), -1) {
		for _, digits := range verb[1:3] {
			width, _ := strconv.Atoi(digits)
			if width > maxWidth {
				panic(e.limitf("Value too large", "A field of format() is %d characters wide at most. Narrow %.40s.", maxWidth, verb[0]))
			}
			e.spend(width)
		}
		if verb[3] != "" {
			next, _ = strconv.Atoi(verb[3])
		}
		if verb[4] == "%" || next < 1 || next >= len(args) {
			continue
		}
		arg := args[next]
		if strings.ContainsAny(verb[4], "bdoxXeEfgG") {
			arg = e.require(arg, cty.Number)
		}
		w := e.weigh(arg)
		size, next = size+w.size, next+1
		e.checkSize(size)
		e.spend(w.toRead())
	}
}

// formatList calls format() once for each element of the arguments that are lists.
func formatList(e *Evaluator, args []cty.Value) cty.Value {
	columns, rows := map[int][]cty.Value{}, 1
	for i, arg := range args {
		if isSequence(arg.Type()) && !arg.IsNull() {
			column := e.elements(arg)
			if len(columns) > 0 && len(column) != rows {
				panic(e.errorf("Invalid argument", "The lists have %d and %d elements. Give them the same length.", rows, len(column)))
			}
			columns[i], rows = column, len(column)
		}
	}
	lines := make([]cty.Value, rows)
	for row := range lines {
		fields := slices.Clone(args)
		for i, column := range columns {
			fields[i] = column[row]
		}
		lines[row] = format.run(e, fields)
	}
	return e.listOrTuple(lines)
}

// replace takes a pattern between slashes as a regular expression.
func replace(e *Evaluator, args []cty.Value) cty.Value {
	if old := args[1].AsString(); len(old) > 1 && old[0] == '/' && old[len(old)-1] == '/' {
		return replaceRegex.run(e, []cty.Value{args[0], cty.StringVal(old[1 : len(old)-1]), args[2]})
	}
	return replaceText.run(e, args)
}

func beforeReplace(e *Evaluator, args []cty.Value) {
	e.reserve(times(strings.Count(args[0].AsString(), args[1].AsString()), len(args[2].AsString())) / bytesPerStep)
}

func beforeRegexReplace(e *Evaluator, args []cty.Value) {
	beforeRegexAll(e, []cty.Value{args[1], args[0]})
	e.reserve(times(len(args[0].AsString())+1, len(args[2].AsString())) / bytesPerStep)
}

func beforeRegex(e *Evaluator, args []cty.Value) {
	e.spend(times(e.patternCost(args[0].AsString()), callCost+len(args[1].AsString())))
}

// beforeRegexAll allows for the search for each match to read to the end of the text.
func beforeRegexAll(e *Evaluator, args []cty.Value) {
	n := len(args[1].AsString())
	e.spend(times(e.patternCost(args[0].AsString()), callCost+times(n, 1+n/16)))
}

// patternCost returns the steps that a regular expression takes for each byte of text.
func (e *Evaluator) patternCost(pattern string) int {
	if len(pattern) > maxPattern {
		panic(e.limitf("Value too large", "A regular expression has %d bytes at most. Shorten it.", maxPattern))
	}
	e.spend(len(pattern) * callCost)
	parsed, err := syntax.Parse(pattern, syntax.Perl)
	if err != nil {
		return 0 // the call reports it
	}
	program, err := syntax.Compile(parsed.Simplify())
	if err != nil {
		return 0
	}
	return len(program.Inst) * (1 + program.NumCap/16)
}

func beforeJoin(e *Evaluator, args []cty.Value) {
	size := 0
	for _, list := range args[1:] {
		size += times(list.LengthInt(), len(args[0].AsString())) / bytesPerStep
		e.checkSize(size)
	}
}

func beforeSplit(e *Evaluator, args []cty.Value) {
	e.reserve(strings.Count(args[1].AsString(), args[0].AsString()))
}

func beforeTrim(e *Evaluator, args []cty.Value) {
	e.spend(times(len(args[0].AsString()), len(args[1].AsString())/64))
}

func beforeParseInt(e *Evaluator, args []cty.Value) {
	// 62^170 is within the range of numbers.
	if len(e.require(args[0], cty.String).AsString()) > 170 {
		panic(e.errorf("Number out of range", "parseint reads 170 digits at most."))
	}
}

func beforePrinting(e *Evaluator, args []cty.Value) { e.spend(e.weigh(args[0]).toRead()) }
