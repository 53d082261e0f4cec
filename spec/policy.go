package spec

import "github.com/zclconf/go-cty/cty"

// A Policy says how the classes of traffic share the link of a queue.
type Policy struct {
	Declaration
	Classes []Class // as they are written
}

// DefaultClass is the class of a source that names none. In a policy it also takes
// the traffic of every class that the policy does not name.
const DefaultClass = "default"

// A Class is the traffic that has a buffer of its own under a [Policy].
type Class struct {
	Name  string
	Range Range // the block's header

	// The lowest Priority goes first. Classes without one come last, and share by Weight.
	Priority *int
	Weight   float64

	Buffer        *Quantity // as that of a [Queue]; nil to take the queue's
	BufferRange   Range
	BufferWritten string
	Police        *Policer // nil if there is none
}

// A Policer is a token bucket that drops what it has no tokens for.
type Policer struct {
	Rate, Burst  float64
	BurstRange   Range
	BurstWritten string // as that of a [Queue]
}

func decodePolicy(b *block, m *Model) {
	p := &Policy{}
	first := map[string]Range{}
	for _, nested := range b.namedChildren("class", "voice") {
		class := decodeClass(nested)
		if at, taken := first[class.Name]; taken {
			b.errorf(class.Range, "Duplicate name", "Class %q is already declared at %s. Rename one of them.", class.Name, at)
			continue
		}
		first[class.Name], p.Classes = class.Range, append(p.Classes, class)
	}
	switch {
	case len(p.Classes) == 0 && !b.failed:
		b.lacks("Missing block", `A policy holds a block for each class, such as class "voice" { priority = 1 }.`, "class")
	case len(p.Classes) > maxClasses:
		b.errorf(p.Classes[maxClasses].Range, "Too many classes", "A policy has %d classes at most. Give sources that are treated alike one class.", maxClasses)
	}
	p.Declaration = b.declare()
	m.Policies = append(m.Policies, p)
}

func decodeClass(b *block) Class {
	defer b.close()
	c := Class{Name: label(b.syntax), Range: b.header(), Weight: b.percentage("weight", 1, LeastWeight, GreatestWeight), BufferRange: b.at("buffer")}
	checkClassName(b, c.Name, c.Range)
	b.text("description") // for the reader of the model alone
	if b.has("priority") {
		c.Priority = new(b.integer("priority", 0, 0, 1_000_000))
	}
	if b.has("priority") && b.has("weight") {
		b.errorf(b.at("weight"), "Both priority and weight",
			"A class with a priority goes before all that have a weight, so it has one or the other. Remove one of them. To limit a priority class, give it a police block.")
	}
	if b.has("buffer") {
		c.Buffer = new(decodeBuffer(b))
		c.BufferWritten = b.written("buffer", *c.Buffer)
	}
	if police := b.child("police"); police != nil {
		police.require("rate", `"10Mbps"`)
		police.require("burst", `"16kB"`)
		rate := police.positive("rate", BitsPerSecond).Value
		c.Police = &Policer{Rate: rate, BurstRange: police.at("burst")}
		c.Police.Burst, c.Police.BurstWritten = decodeBurst(police, rate)
		police.close()
	}
	return c
}

// The weights of classes lie between these, so that no share is lost in rounding.
const (
	LeastWeight    = 1e-6
	GreatestWeight = 1e9
)

// decodeBurst reads the depth of a token bucket in bits. A time is at the bucket's rate.
func decodeBurst(b *block, rate float64) (bits float64, written string) {
	burst := b.positive("burst", Bits, Seconds)
	if burst.Dimension == Seconds {
		return burst.Value * rate, b.written("burst", burst)
	}
	return burst.Value, b.written("burst", burst)
}

// className reads the attribute class, or returns "" if it is absent.
func (b *block) className() string {
	value, ok := b.value("class", cty.String)
	if !ok {
		return ""
	}
	checkClassName(b, value.AsString(), b.at("class"))
	return value.AsString()
}

func checkClassName(b *block, name string, at Range) {
	if name == "" || len(name) > maxNameBytes {
		b.errorf(at, "Invalid name", "Give the class a name of 1 to %d bytes.", maxNameBytes)
	}
}

// pointToPolicy reports what belongs in a policy, and was written on a queue.
func pointToPolicy(b *block, method Method) {
	const remedy = `Classes of traffic are set out in a policy block, as in policy "wan" { class "voice" { priority = 1 } }. Name it here with policy = policy.wan, and give each source its class.`
	if b.has("classes") && method != HBSPMethod {
		b.errorf(b.at("classes"), "Attribute of another method", `Here classes belongs to method = "hbsp". Remove it, or add that method. %s`, remedy)
	}
	for _, name := range []string{"priority", "weight", "class"} {
		if _, written := b.syntax.Body.Attributes[name]; written {
			b.expression(name)
			b.errorf(b.at(name), "Attribute of a policy", "A queue has no %s. %s", name, remedy)
		}
	}
	for _, nested := range b.syntax.Body.Blocks {
		if kind, at := typeOf(nested); kind == "class" || kind == "classes" || kind == "police" {
			b.nested = append(b.nested, kind)
			b.errorf(b.locate(at), "Block of a policy", "A queue holds no %s block. %s", kind, remedy)
		}
	}
}
