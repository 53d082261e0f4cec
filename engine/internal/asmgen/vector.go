package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The vector kernels take a positive multiple of unroll vectors.
const unroll = 4

func vectorKernels() {
	dot()
	scaling("addScaledAVX", "adds a x to dst.", func(dst operand.Mem, a, x reg.VecVirtual) reg.VecVirtual {
		build.VFMADD213PD(dst, a, x)
		return x
	})
	scaling("scaleAVX", "sets dst to a x.", func(_ operand.Mem, a, x reg.VecVirtual) reg.VecVirtual { return mul(a, x) })
}

func dot() {
	declare("dotAVX", "func(x, y []float64) float64", "returns the sum of x[i] y[i].")
	x, y := base("x"), base("y")
	var sums [unroll]reg.VecVirtual
	for k := range sums {
		sums[k] = build.YMM()
		build.VXORPD(sums[k], sums[k], sums[k])
	}
	loop(size("x"), unroll*laneBytes, func(i reg.Register) {
		for k, sum := range sums {
			build.VFMADD231PD(at(y, i).Offset(k*laneBytes), load(at(x, i).Offset(k*laneBytes)), sum)
		}
	})
	sum, high := add(add(sums[0], sums[1]), add(sums[2], sums[3])), build.XMM()
	build.VEXTRACTF128(operand.U8(1), sum, high)
	build.VADDPD(sum.AsX(), high, high)
	build.VHADDPD(high, high, high)
	build.VZEROUPPER()
	build.Store(high, build.ReturnIndex(0))
	build.RET()
}

func scaling(name, doc string, combine func(dst operand.Mem, a, x reg.VecVirtual) reg.VecVirtual) {
	declare(name, "func(dst []float64, a float64, x []float64)", doc)
	dst, x, a := base("dst"), base("x"), broadcast(build.Load(build.Param("a"), build.XMM()))
	loop(size("x"), unroll*laneBytes, func(i reg.Register) {
		for k := range unroll {
			to := at(dst, i).Offset(k * laneBytes)
			build.VMOVUPD(combine(to, a, load(at(x, i).Offset(k*laneBytes))), to)
		}
	})
	finish()
}
