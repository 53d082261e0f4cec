package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Each kernel does what the portable function of the same name does.
func fftKernels() {
	root := build.GLOBL("halfRoot", build.RODATA|build.NOPTR)
	build.DATA(0, operand.F64(1/math.Sqrt2))
	radix2("split2AVX", root, func(a, b quad, scale reg.VecVirtual) (quad, quad) {
		x := quad{mul(sub(b.re, b.im), scale), mul(add(b.re, b.im), scale)}
		return a.plus(x), a.minus(x)
	})
	radix2("join2AVX", root, func(a, b quad, scale reg.VecVirtual) (quad, quad) {
		x := a.minus(b)
		return a.plus(b), quad{mul(add(x.re, x.im), scale), mul(sub(x.im, x.re), scale)}
	})
	radix4("split4AVX", split)
	radix4("join4AVX", join)
	leaves("splitLeavesAVX", func(x [4]quad, w [3]factor) [4]quad { return split(transposeQuads(x), w) })
	leaves("joinLeavesAVX", func(x [4]quad, w [3]factor) [4]quad { return transposeQuads(join(x, w)) })
	products()
}

type butterfly func(x [4]quad, w [3]factor) [4]quad

func split(x [4]quad, w [3]factor) [4]quad {
	c := x[2].times(w[1])
	p, q := x[0].plus(c), x[0].minus(c)
	b, d := x[1].times(w[0]), x[3].times(w[2])
	u, v := b.plus(d), b.minus(d)
	return [4]quad{p.plus(u), p.minus(u), {sub(q.re, v.im), add(q.im, v.re)}, {add(q.re, v.im), sub(q.im, v.re)}}
}

func join(x [4]quad, w [3]factor) [4]quad {
	p, u := x[0].plus(x[1]), x[0].minus(x[1])
	q, v := x[2].plus(x[3]), quad{sub(x[2].im, x[3].im), sub(x[3].re, x[2].re)}
	a, c := p.plus(q), p.minus(q)
	b, d := u.plus(v), u.minus(v)
	return [4]quad{a, b.timesConjugate(w[0]), c.timesConjugate(w[1]), d.timesConjugate(w[2])}
}

func (f butterfly) inPlace(places [4]place, w [3]factor) {
	var x [4]quad
	for k, p := range places {
		x[k] = p.load()
	}
	for k, y := range f(x, w) {
		places[k].store(y)
	}
}

// halves returns the addresses of the two halves of a slice parameter, given their size.
func halves(name string, half reg.Register) (first, second reg.Register) {
	first, second = base(name), build.GP64()
	build.LEAQ(at(first, half), second)
	return first, second
}

func halfSize(name string) reg.Register {
	half := size(name)
	build.SHRQ(operand.U8(1), half)
	return half
}

func radix2(name string, root operand.Mem, f func(a, b quad, scale reg.VecVirtual) (quad, quad)) {
	declare(name, "func(re, im []float64)", "is the radix-2 step at node 1.")
	half, scale := halfSize("re"), broadcast(root)
	re0, re1 := halves("re", half)
	im0, im1 := halves("im", half)
	loop(half, laneBytes, func(i reg.Register) {
		first, second := place{at(re0, i), at(im0, i)}, place{at(re1, i), at(im1, i)}
		a, b := f(first.load(), second.load(), scale)
		first.store(a)
		second.store(b)
	})
	finish()
}

// twiddles holds the addresses of a node's three factors, in a table whose six
// rows lie a stride apart.
type twiddles struct{ row0, row3, stride reg.Register }

func loadTwiddles() twiddles {
	w := twiddles{base("w"), build.GP64(), build.Load(build.Param("stride"), build.GP64())}
	build.SHLQ(operand.U8(3), w.stride)
	build.LEAQ(operand.Mem{Base: w.stride, Index: w.stride, Scale: 2}, w.row3)
	build.ADDQ(w.row0, w.row3)
	return w
}

func (w twiddles) power(p int) place {
	if p == 0 {
		return place{operand.Mem{Base: w.row0}, operand.Mem{Base: w.row3}}
	}
	return place{operand.Mem{Base: w.row0, Index: w.stride, Scale: uint8(p)}, operand.Mem{Base: w.row3, Index: w.stride, Scale: uint8(p)}}
}

func advance(bytes operand.Op, pointers ...reg.Register) {
	for _, pointer := range pointers {
		build.ADDQ(bytes, pointer)
	}
}

// radix4 emits a pass over blocks whose quarters are whole vectors.
func radix4(name string, f butterfly) {
	declare(name, "func(re, im []float64, quarter int, w []float64, stride int)", "is a radix-4 pass, for a quarter that is a multiple of 4.")
	re, im, end, w := base("re"), base("im"), size("re"), loadTwiddles()
	quarter, three := build.Load(build.Param("quarter"), build.GP64()), build.GP64()
	build.ADDQ(re, end)
	build.SHLQ(operand.U8(3), quarter)
	build.LEAQ(operand.Mem{Base: quarter, Index: quarter, Scale: 2}, three)

	build.Label("block")
	var factors [3]factor
	for p := range factors {
		factors[p] = factor{broadcast(w.power(p).re), broadcast(w.power(p).im)}
	}
	loop(quarter, laneBytes, func(reg.Register) {
		f.inPlace([4]place{
			{operand.Mem{Base: re}, operand.Mem{Base: im}},
			{at(re, quarter), at(im, quarter)},
			{operand.Mem{Base: re, Index: quarter, Scale: 2}, operand.Mem{Base: im, Index: quarter, Scale: 2}},
			{at(re, three), at(im, three)},
		}, factors)
		advance(operand.U8(laneBytes), re, im)
	})
	advance(three, re, im)
	advance(operand.U8(8), w.row0, w.row3)
	build.CMPQ(re, end)
	build.JCS(operand.LabelRef("block"))
	finish()
}

// leaves emits the pass over blocks of four values, four blocks at a time. The
// spectrum is left transposed in each sixteen values, which no product minds.
func leaves(name string, f butterfly) {
	declare(name, "func(re, im []float64, w []float64, stride int)", "is the radix-4 pass for a quarter of 1.")
	re, im, w := base("re"), base("im"), loadTwiddles()
	loop(size("re"), 4*laneBytes, func(i reg.Register) {
		first := place{at(re, i), at(im, i)}
		f.inPlace([4]place{first, first.offset(laneBytes), first.offset(2 * laneBytes), first.offset(3 * laneBytes)},
			[3]factor{w.power(0).factor(), w.power(1).factor(), w.power(2).factor()})
		advance(operand.U8(laneBytes), w.row0, w.row3)
	})
	finish()
}

// pointwise emits a loop over the frequencies of the spectra that are a kernel's parameters.
func pointwise(names []string, body func(spectra []place)) {
	half := halfSize(names[0])
	var re, im []reg.Register
	for _, name := range names {
		first, second := halves(name, half)
		re, im = append(re, first), append(im, second)
	}
	loop(half, laneBytes, func(i reg.Register) {
		spectra := make([]place, len(names))
		for k := range spectra {
			spectra[k] = place{at(re[k], i), at(im[k], i)}
		}
		body(spectra)
	})
	finish()
}

func products() {
	declare("addProductAVX", "func(s, x, y []float64)", "adds x y to s.")
	pointwise([]string{"s", "x", "y"}, func(p []place) {
		p[0].store(p[1].load().times(p[2].load().factor()).plus(p[0].load()))
	})
	declare("multiplyAVX", "func(s, x []float64)", "multiplies s by x.")
	pointwise([]string{"s", "x"}, func(p []place) { p[0].store(p[0].load().times(p[1].load().factor())) })
}
