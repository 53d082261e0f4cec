package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A quad is four complex values in two registers.
type quad struct{ re, im reg.VecVirtual }

// A place is where a quad lies in memory.
type place struct{ re, im operand.Mem }

func (p place) load() quad { return quad{load(p.re), load(p.im)} }

func (p place) store(q quad) {
	build.VMOVUPD(q.re, p.re)
	build.VMOVUPD(q.im, p.im)
}

func (p place) offset(bytes int) place { return place{p.re.Offset(bytes), p.im.Offset(bytes)} }

func (a quad) plus(b quad) quad  { return quad{add(a.re, b.re), add(a.im, b.im)} }
func (a quad) minus(b quad) quad { return quad{sub(a.re, b.re), sub(a.im, b.im)} }

// A factor is a quad in registers or in memory.
type factor struct{ re, im operand.Op }

func (a quad) factor() factor  { return factor{a.re, a.im} }
func (p place) factor() factor { return factor{p.re, p.im} }

func (a quad) times(b factor) quad {
	product := quad{mul(a.re, b.re), mul(a.im, b.re)}
	build.VFNMADD231PD(b.im, a.im, product.re)
	build.VFMADD231PD(b.im, a.re, product.im)
	return product
}

func (a quad) timesConjugate(b factor) quad {
	product := quad{mul(a.re, b.re), mul(a.im, b.re)}
	build.VFMADD231PD(b.im, a.im, product.re)
	build.VFNMADD231PD(b.im, a.re, product.im)
	return product
}

// transpose exchanges the rows and columns of four vectors.
func transpose(v [4]reg.VecVirtual) (t [4]reg.VecVirtual) {
	low01, high01 := apply(build.VUNPCKLPD, v[0], v[1]), apply(build.VUNPCKHPD, v[0], v[1])
	low23, high23 := apply(build.VUNPCKLPD, v[2], v[3]), apply(build.VUNPCKHPD, v[2], v[3])
	for k, pair := range [][2]reg.VecVirtual{{low01, low23}, {high01, high23}} {
		t[k], t[k+2] = build.YMM(), build.YMM()
		build.VPERM2F128(operand.U8(0x20), pair[1], pair[0], t[k])
		build.VPERM2F128(operand.U8(0x31), pair[1], pair[0], t[k+2])
	}
	return t
}

func transposeQuads(q [4]quad) (t [4]quad) {
	re := transpose([4]reg.VecVirtual{q[0].re, q[1].re, q[2].re, q[3].re})
	im := transpose([4]reg.VecVirtual{q[0].im, q[1].im, q[2].im, q[3].im})
	for k := range t {
		t[k] = quad{re[k], im[k]}
	}
	return t
}
