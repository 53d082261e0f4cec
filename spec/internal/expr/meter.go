package expr

import (
	"math"

	"github.com/zclconf/go-cty/cty"
)

// The limits of evaluation.
const (
	maxWork  = 50_000_000 // steps, for all the expressions of a model
	maxSize  = 5_000_000  // of one value: an element or four bytes of text count 1
	maxDepth = 100        // of a value
	maxLoops = 32         // for expressions inside one another

	maxParameters = 8 // of a program
)

// Costs in steps. A step takes some 50 ns and keeps no more than 40 bytes.
const (
	elementCost   = 3 // to visit or store an element
	operationCost = 8
	callCost      = 30
	failureCost   = 100  // to raise and catch a mistake
	fractionCost  = 1000 // cty prints a fraction, and compares two, by way of 150 decimal digits
	setFactor     = 16   // cty sorts a set each time that it is read
	bytesPerStep  = 4
)

func (e *Evaluator) limitf(summary, detail string, args ...any) *Error {
	err := e.errorf(summary, detail, args...)
	err.pastLimit = true
	return err
}

// spend charges steps to the budget. Only the step that exhausts it is blamed.
func (e *Evaluator) spend(steps int) {
	if e.spent > maxWork {
		panic(ErrConsequence)
	}
	e.spent += min(steps, maxWork+1)
	if e.spent > maxWork {
		panic(e.limitf("Too much work", "The model's expressions pass the limit of %d million steps here. "+
			"Loop over fewer values, or compute once in locals what is repeated.", maxWork/1_000_000))
	}
}

// What an instance computes is dropped once it is decoded, so a modest amount of
// it is not held against a large model.
const instanceAllowance, maxAllowances = 10_000, 100_000_000

// Instance evaluates one more instance of a block, within its allowance.
func (e *Evaluator) Instance(evaluate func()) {
	before := e.spent
	evaluate()
	if e.spent <= maxWork {
		free := min(e.spent-before, instanceAllowance, maxAllowances-e.allowed)
		e.spent, e.allowed = e.spent-free, e.allowed+free
	}
}

// reserve pays for a value of the given size before it is made.
func (e *Evaluator) reserve(size int) {
	e.checkSize(size)
	e.spend(size)
}

func (e *Evaluator) checkSize(size int) {
	if size > maxSize {
		panic(e.limitf("Value too large", "This value passes the limit of %d million elements or %d MB of text. Build a smaller one.",
			maxSize/1_000_000, maxSize*bytesPerStep/1_000_000))
	}
}

// times multiplies costs without overflow.
func times(a, b int) int { return int(min(float64(a)*float64(b), math.MaxInt32/2)) }

// A weight is the extent of a value, with its shared parts counted each time.
type weight struct{ size, fractions int }

// toRead is the cost of printing or comparing the value.
func (w weight) toRead() int { return w.size*elementCost + times(w.fractions, fractionCost) }

// weigh pays for one pass over a value. It must come before any operation of
// cty that goes deep, as a few lines can build a value of 2^60 shared parts.
func (e *Evaluator) weigh(value cty.Value) weight {
	var w weight
	e.addWeight(&w, value, 0)
	return w
}

func (e *Evaluator) addWeight(w *weight, value cty.Value, depth int) {
	e.checkDepth(depth)
	e.spend(elementCost)
	w.size++
	switch t := value.Type(); {
	case value.IsNull():
	case t == cty.String:
		e.addText(w, value.AsString())
	case t == cty.Number:
		if _, ok := smallInteger(value); !ok {
			w.fractions++
		}
	case t.IsObjectType():
		for name := range t.AttributeTypes() {
			e.addText(w, name)
			e.addWeight(w, value.GetAttr(name), depth+1)
		}
	case value.CanIterateElements():
		before := *w
		for key, element := range value.Elements() {
			if t.IsMapType() {
				e.addText(w, key.AsString())
			}
			e.addWeight(w, element, depth+1)
		}
		if t.IsSetType() {
			e.spend(times(weight{w.size - before.size, w.fractions - before.fractions}.toRead(), setFactor))
		}
	}
	e.checkSize(w.size)
}

func (e *Evaluator) addText(w *weight, text string) {
	w.size += len(text) / bytesPerStep
	e.spend(len(text) / bytesPerStep)
}

func (e *Evaluator) checkDepth(depth int) {
	if depth > maxDepth {
		panic(e.limitf("Value nested too deeply", "This value has lists or maps more than %d deep. Flatten it.", maxDepth))
	}
}

// entries pays for the elements of a collection and returns them in order.
func (e *Evaluator) entries(collection cty.Value) []entry {
	if collection.IsNull() || !collection.CanIterateElements() {
		panic(e.errorf("Wrong type", "This is %s. Give a list, a set or a map.", Describe(collection)))
	}
	if collection.Type().IsSetType() {
		e.weigh(collection)
	}
	e.spend(collection.LengthInt() * operationCost)
	entries := make([]entry, 0, collection.LengthInt())
	for key, value := range collection.Elements() {
		if key.Type() == cty.String && !key.IsNull() { // an element of a set is its own key
			e.spend(len(key.AsString()) / bytesPerStep)
		}
		entries = append(entries, entry{key, value})
	}
	return entries
}
