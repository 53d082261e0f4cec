package spec

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/qnet/qnet/internal/digits"
	"github.com/qnet/qnet/spec/internal/expr"
)

// An evaluation is the value of an expression, which is unknown after an error.
type evaluation struct {
	expression hclsyntax.Expression
	value      cty.Value
}

// evaluate computes an expression of the block, once.
func (b *block) evaluate(expression hclsyntax.Expression) cty.Value {
	for _, e := range b.evaluated {
		if e.expression == expression {
			return e.value
		}
	}
	value := b.run(expression)
	b.evaluated = append(b.evaluated, evaluation{expression, value})
	return value
}

// run computes an expression afresh. The value is unknown after an error.
func (b *block) run(expression hclsyntax.Expression) cty.Value {
	value, err := b.program(expression).Run(b.arguments...)
	if err != nil {
		b.reject(err)
	}
	return value
}

func (b *block) reject(err *expr.Error) {
	b.report(b.diags, err)
	if err != expr.ErrConsequence {
		b.noteElement()
	}
	b.fail()
}

// value evaluates an attribute as the given type. It reports false for one that
// is absent, null or wrong; only the last is an error.
func (b *block) value(name string, want cty.Type) (cty.Value, bool) {
	expression := b.expression(name)
	if expression == nil {
		return cty.NilVal, false
	}
	value := b.evaluate(expression)
	if !value.IsKnown() {
		return cty.NilVal, false
	}
	if want == cty.Number || want.IsCollectionType() && want.ElementType() == cty.Number {
		value = withShares(value)
	}
	converted, err := b.evaluator.Convert(value, want, expression.Range())
	if err != nil {
		b.reject(err)
		return cty.NilVal, false
	}
	return converted, !converted.IsNull()
}

func (b *block) text(name string) string {
	if value, ok := b.value(name, cty.String); ok {
		return value.AsString()
	}
	return ""
}

func (b *block) flag(name string) bool {
	value, ok := b.value(name, cty.Bool)
	return ok && value.True()
}

// choice reads one of a set of words, or returns "" when the attribute is absent.
func choice[Word ~string](b *block, name string, words ...Word) Word {
	value, ok := b.value(name, cty.String)
	if !ok {
		return ""
	}
	word := Word(value.AsString())
	if slices.Contains(words, word) {
		return word
	}
	quoted := make([]string, len(words))
	for i, w := range words {
		quoted[i] = fmt.Sprintf("%q", w)
	}
	b.errorf(b.at(name), "Unknown "+name, "%.80q is not one of %s.%s", word, strings.Join(quoted, ", "), Suggest(fmt.Sprintf("%q", word), quoted))
	return ""
}

// number reads a plain number from least to greatest.
func (b *block) number(name string, absent, least, greatest float64) float64 {
	value, ok := b.value(name, cty.Number)
	if !ok {
		return absent
	}
	number, _ := value.AsBigFloat().Float64()
	return b.within(name, number, absent, least, greatest)
}

func (b *block) within(name string, number, absent, least, greatest float64) float64 {
	if number < least || number > greatest {
		b.errorf(b.at(name), "Value out of range", "%s is %s. Give a value from %s to %s.", name, digits.Text(number), digits.Text(least), digits.Text(greatest))
		return absent
	}
	return number
}

func (b *block) integer(name string, absent, least, greatest int) int {
	number := b.number(name, float64(absent), float64(least), float64(greatest))
	if number != math.Trunc(number) {
		b.errorf(b.at(name), "Not a whole number", "%s is %s. Round it, with ceil() or floor() if it is computed.", name, strconv.FormatFloat(number, 'f', -1, 64))
	}
	return int(number)
}

// numbers reads a list of numbers, none negative.
func (b *block) numbers(name string) []float64 {
	list, ok := b.value(name, cty.List(cty.Number))
	if !ok {
		return nil
	}
	numbers := make([]float64, list.LengthInt())
	for i, value := range list.AsValueSlice() {
		numbers[i] = b.element(name, fmt.Sprintf("entry %d", i+1), value)
	}
	return numbers
}

// element reads one number, not negative, of a collection.
func (b *block) element(name, which string, value cty.Value) float64 {
	number := math.NaN()
	if !value.IsNull() {
		number, _ = value.AsBigFloat().Float64()
	}
	if !(number >= 0 && number <= maxQuantity) {
		b.errorf(b.at(name), "Value out of range", "In %s, give %s a number from 0 to %s.", name, which, digits.Text(maxQuantity))
		return 0
	}
	return number
}

// quantity reads a number with its unit. It is the zero Quantity when absent.
func (b *block) quantity(name string, first Dimension, others ...Dimension) Quantity {
	value, ok := b.value(name, cty.String)
	if !ok {
		return Quantity{}
	}
	text := strings.TrimSpace(value.AsString())
	quantity, err := ParseQuantity(text, first, others...)
	// An empty cell of an inventory must not turn "${row.rate}Mbps" into 1 Mb/s.
	if err == nil && !strings.HasSuffix(name, "unit") && !quantityPattern.MatchString(text) {
		err = fmt.Errorf("%q has no number: write %s", text, suchAs(quantity.Dimension))
	}
	if err != nil {
		b.errorf(b.at(name), "Invalid quantity", "In %s, %v.", name, err)
	}
	return quantity
}

// positive reads a quantity that cannot be 0.
func (b *block) positive(name string, first Dimension, others ...Dimension) Quantity {
	quantity := b.quantity(name, first, others...)
	if quantity.Dimension != "" && quantity.Value == 0 {
		b.errorf(b.at(name), "Value out of range", "%s cannot be 0. Give %s.", name, suchAs(quantity.Dimension))
	}
	return quantity
}

// positiveEntries reads the texts of an attribute's list as quantities above 0. It returns nil after an error.
func (b *block) positiveEntries(name string, list cty.Value, dimension Dimension) (values []float64) {
	for i, entry := range list.AsValueSlice() {
		text := ""
		if !entry.IsNull() {
			text = entry.AsString()
		}
		value, err := parsePositive(text, dimension)
		if err != nil {
			b.errorf(b.at(name), "Invalid quantity", "In entry %d of %s, %v.", i+1, name, err)
			return nil
		}
		values = append(values, value)
	}
	return values
}

// sumTolerance admits probabilities typed to seven digits, such as thirds.
const sumTolerance = 1e-6

// normalize divides probabilities by their sum, which must be 1 to rounding.
func (b *block) normalize(name string, probabilities []float64, remedy string) {
	if total := sum(probabilities); math.Abs(total-1) > sumTolerance {
		b.errorf(b.at(name), "Sum is not 1", "The %s sum to %s. %s", name, digits.Plain(total, 7), remedy)
		return
	}
	divideBySum(probabilities)
}

func sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}

func divideBySum(values []float64) {
	total := sum(values)
	for i := range values {
		values[i] /= total
	}
}
