package expr

import (
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"

	"github.com/zclconf/go-cty/cty"

	"github.com/qnet/qnet/internal/digits"
	"github.com/qnet/qnet/internal/list"
)

// Numbers keep cty's 512 bits of precision but only the range of a float64:
// printing 1e100000000, or adding 1 to it, would take minutes.
const (
	maxDigits   = 400
	numberRange = "Keep numbers within 1e308, and to 400 digits."
)

var numberPattern = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$`)

// LooksNumeric reports whether text is a decimal number.
func LooksNumeric(text string) bool { return numberPattern.MatchString(text) }

// fits reports whether a number as written is within the limits, or is no number.
func fits(text string) bool {
	if len(text) > maxDigits {
		return false
	}
	value, err := strconv.ParseFloat(text, 64)
	if value == 0 && err == nil {
		mantissa, exponent, _ := strings.Cut(strings.ToLower(text), "e")
		return !strings.ContainsAny(mantissa, "123456789") && len(exponent) < 5
	}
	return !math.IsInf(value, 0)
}

func (e *Evaluator) parseNumber(text string) cty.Value {
	e.spend(callCost + len(text))
	switch {
	case !LooksNumeric(text):
		panic(e.errorf(wrongType, "%.80q is not a number. Write one such as 1500 or 0.25, with no unit or comma.", text))
	case !fits(text):
		panic(e.errorf("Number out of range", numberRange))
	}
	return cty.MustParseNumberVal(text)
}

// inRange refuses a result that overflows, and rounds to 0 one that underflows.
func (e *Evaluator) inRange(number cty.Value) cty.Value {
	switch value := toFloat(number); {
	case math.IsInf(value, 0):
		panic(e.errorf("Number out of range", numberRange))
	case value == 0:
		return cty.Zero
	}
	return number
}

func toFloat(number cty.Value) float64 {
	value, _ := number.AsBigFloat().Float64()
	return value
}

// inMessage writes a number as the user would have.
func inMessage(number cty.Value) string { return digits.Plain(toFloat(number), 12) }

func smallInteger(number cty.Value) (int64, bool) {
	exact := number.AsBigFloat()
	i, accuracy := exact.Int64()
	return i, accuracy == big.Exact && exact.IsInt()
}

// shortDecimal prints, as cty would at far greater cost, a number that has no more
// digits than a float64, as those of an inventory do.
func (e *Evaluator) shortDecimal(number cty.Value) (string, bool) {
	if i, ok := smallInteger(number); ok {
		return strconv.FormatInt(i, 10), true
	}
	e.spend(2 * callCost)
	exact, text := number.AsBigFloat(), strconv.FormatFloat(toFloat(number), 'f', -1, 64)
	read := cty.MustParseNumberVal(text).AsBigFloat()
	return text, read.Prec() == exact.Prec() && read.Cmp(exact) == 0
}

// onFloats makes a function that is computed to the precision of a float64.
func onFloats(f func(x ...float64) float64) implementation {
	return func(e *Evaluator, args []cty.Value) cty.Value {
		x := make([]float64, len(args))
		for i, arg := range args {
			x[i] = toFloat(arg)
		}
		result := f(x...)
		if math.IsNaN(result) || math.IsInf(result, 0) {
			panic(e.errorf("Invalid argument", "There is no finite result for %s. Give arguments for which the function is defined.", strings.Join(list.Map(args, inMessage), " and ")))
		}
		return cty.NumberFloatVal(result)
	}
}

func logarithm(x ...float64) float64 {
	switch {
	case len(x) == 1:
		return math.Log(x[0])
	case x[1] == 2: // exact at powers of the base, for ceil() and floor()
		return math.Log2(x[0])
	case x[1] <= 0:
		return math.NaN()
	}
	result := math.Log(x[0]) / math.Log(x[1])
	if whole := math.Round(result); x[1] != 1 && math.Pow(x[1], whole) == x[0] {
		return whole
	}
	return result
}

func sum(e *Evaluator, args []cty.Value) cty.Value {
	total := cty.Zero
	for _, term := range e.entries(args[0]) {
		total = total.Add(e.require(term.value, cty.Number))
	}
	return e.inRange(total)
}

// numberSequence is range(stop), range(start, stop) or range(start, stop, step).
func numberSequence(e *Evaluator, args []cty.Value) cty.Value {
	if len(args) == 1 {
		args = []cty.Value{cty.Zero, args[0]}
	}
	start, span, step := args[0], args[1].Subtract(args[0]), cty.NumberIntVal(1)
	if len(args) == 3 {
		step = args[2]
	} else if toFloat(span) < 0 {
		step = step.Negate()
	}
	if toFloat(step) == 0 || toFloat(span.Divide(step)) < 0 {
		panic(e.errorf("Invalid argument", "A step of %s never leads from %s to %s. Change it.", inMessage(step), inMessage(start), inMessage(args[1])))
	}
	n := int(min(math.Ceil(toFloat(span.Divide(step))), maxSize+1))
	if n == 0 {
		return cty.ListValEmpty(cty.Number)
	}
	e.checkSize(n)
	e.spend(n * 2 * operationCost)
	numbers := make([]cty.Value, n)
	for i := range numbers {
		numbers[i] = start.Add(step.Multiply(cty.NumberIntVal(int64(i))))
	}
	return cty.ListVal(numbers)
}
