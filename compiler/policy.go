package compiler

import (
	"cmp"
	"math"
	"slices"

	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/spec"
)

// A Policy is a policy as one queue applies it.
type Policy struct {
	Name string

	// Classes are in order of level, then of name. The default is among them if it is
	// declared, or if any traffic falls into it.
	Classes []*Class
}

// A Class is one buffer of a queue that has a [Policy].
//
// The link always sends from the lowest Level that has traffic waiting, but it
// finishes a packet that it has begun. The classes of one level share by Weight.
type Class struct {
	Name     string
	Priority *int // as declared
	Level    int  // from 0
	Weight   float64

	Buffer, Places, PacketSize float64 // as those of a [Queue]
	BufferWritten              string

	Police *spec.Policer // the policer that its traffic passes first; nil if there is none

	reached bool // by the traffic of some source
}

// Of returns the index of the class that takes the traffic of a source's class, or -1 if there is none.
func (p *Policy) Of(class string) int {
	if i := p.index(class); i >= 0 {
		return i
	}
	return p.index(spec.DefaultClass)
}

func (p *Policy) index(name string) int {
	return slices.IndexFunc(p.Classes, func(c *Class) bool { return c.Name == name })
}

// policyOf returns the policy that a queue names, or nil if there is none to use.
func (t *topology) policyOf(queue *spec.Queue) *spec.Policy {
	if queue.Policy == nil || queue.Policy.Kind != spec.PolicyKind {
		return nil
	}
	if policy := t.policies[queue.Policy.Name]; policy != nil && !policy.Invalid {
		return policy
	}
	return nil
}

// compilePolicy gives a queue its classes, and as its buffer the sum of theirs. It must have its link.
func (c queueCompiler) compilePolicy(declared *spec.Queue, queue *Queue) {
	policy, reaching := c.policyOf(declared), c.reaching[queue]
	switch {
	case declared.Policy.Kind != spec.PolicyKind:
		c.wrongKind(*declared.Policy, "Name a policy block, as in policy = policy.wan.")
	case c.policies[declared.Policy.Name] == nil:
		c.undeclared(*declared.Policy)
	}
	if policy == nil {
		return
	}
	queue.Policy = &Policy{Name: policy.Name}
	classes := classesInOrder(policy, reaching)
	for i, d := range classes {
		class := &Class{Name: d.Name, Priority: d.Priority, Weight: d.Weight, Police: d.Police}
		if i > 0 {
			class.Level = queue.Policy.Classes[i-1].Level + cmp.Compare(rankOf(d), rankOf(classes[i-1]))
		}
		queue.Policy.Classes = append(queue.Policy.Classes, class)
	}
	members := make([][]portion, len(classes))
	for _, p := range reaching {
		i := queue.Policy.Of(p.source.Class)
		members[i] = append(members[i], p)
	}
	for i, class := range queue.Policy.Classes {
		buffer, at := declared.Buffer, declared.BufferRange
		class.BufferWritten = declared.BufferWritten
		if own := classes[i].Buffer; own != nil {
			buffer, at, class.BufferWritten = *own, classes[i].BufferRange, classes[i].BufferWritten
		}
		class.PacketSize, class.reached = meanSize(members[i], c.eventSizes), len(members[i]) > 0
		if queue.Sizeless || !class.reached {
			class.PacketSize = cmp.Or(queue.PacketSize, UsualPacket)
		}
		class.Buffer, class.Places = c.bufferOf(buffer, at, queue, class.PacketSize)
		queue.Buffer += class.Buffer
		c.checkClass(queue, class, members[i], buffer, at)
	}
	c.warnOfStarvation(queue, classes, members)
}

// classesInOrder returns the classes of a policy by level and name, with a default if some traffic needs one.
func classesInOrder(policy *spec.Policy, reaching []portion) []spec.Class {
	classes := slices.Clone(policy.Classes)
	if !hasClass(policy, spec.DefaultClass) && slices.ContainsFunc(reaching, func(p portion) bool { return !hasClass(policy, p.source.Class) }) {
		classes = append(classes, spec.Class{Name: spec.DefaultClass, Weight: 1, Range: policy.Range})
	}
	slices.SortFunc(classes, func(a, b spec.Class) int {
		return cmp.Or(cmp.Compare(rankOf(a), rankOf(b)), natural.Compare(a.Name, b.Name))
	})
	return classes
}

func hasClass(policy *spec.Policy, class string) bool {
	return slices.ContainsFunc(policy.Classes, func(c spec.Class) bool { return c.Name == class })
}

// rankOf orders classes by priority. Those without one come last.
func rankOf(class spec.Class) int {
	if class.Priority == nil {
		return math.MaxInt
	}
	return *class.Priority
}

// reachedClass returns the class of exactly that name, if any traffic reaches it, and else nil.
// Unlike [Policy.Of] it does not fall back on the default. The policy may be nil.
func (p *Policy) reachedClass(name string) *Class {
	if p == nil || p.index(name) < 0 || !p.Classes[p.index(name)].reached {
		return nil
	}
	return p.Classes[p.index(name)]
}

// ClassList returns the classes of the queue's policy, or nil if it has none.
func (q *Queue) ClassList() []*Class {
	if q.Policy == nil {
		return nil
	}
	return q.Policy.Classes
}
