package placement

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r2"
)

// A pivot is a node, with its distance in hops to every other.
type pivot struct {
	node   int
	hops   []float64
	weight float64 // the number of nodes to which it is the nearest pivot
}

// pivots returns some nodes, each as far as can be from those before it. Parts of
// the graph that no link joins count as a hop farther apart than any that are joined.
func (g graph) pivots() (pivots []pivot) {
	const maxPivots = 300
	nearest := slices.Repeat([]float64{math.Inf(1)}, len(g))
	for range min(len(g), maxPivots) {
		p := pivot{node: slices.Index(nearest, slices.Max(nearest)), hops: make([]float64, len(g))}
		hops := g.hopsFrom(p.node)
		beyond := slices.Max(hops) + 1
		for i, n := range hops {
			if n == unreached {
				n = beyond
			}
			p.hops[i], nearest[i] = float64(n), min(nearest[i], float64(n))
		}
		pivots = append(pivots, p)
	}
	for i, hops := range nearest {
		tied := 0.0
		for _, p := range pivots {
			if p.hops[i] == hops {
				tied++
			}
		}
		for k, p := range pivots {
			if p.hops[i] == hops {
				pivots[k].weight += 1 / tied
			}
		}
	}
	return pivots
}

// unfold lays out a graph without coordinates, with its longer side across the page. It starts from
// pivot MDS: the two leading singular vectors of the doubly centred squares of the distances to some pivots.
func (g graph) unfold() []r2.Vec {
	const maxColumns = 50
	points := make([]r2.Vec, len(g))
	if len(g) < 2 {
		return points
	}
	pivots := g.pivots()
	columns := min(len(pivots), maxColumns)
	squares := mat.NewDense(len(g), columns, nil)
	squares.Apply(func(i, k int, _ float64) float64 { return pivots[k].hops[i] * pivots[k].hops[i] }, squares)
	var svd mat.SVD
	if svd.Factorize(centred(centred(squares).T()).T(), mat.SVDThinU) {
		var u mat.Dense
		svd.UTo(&u)
		values, size := svd.Values(nil), slices.Max(pivots[0].hops)*math.Sqrt(float64(len(g)))/3
		for i := range points {
			points[i] = r2.Scale(size, r2.Vec{X: u.At(i, 0), Y: u.At(i, 1) * math.Sqrt(values[1]/values[0])})
		}
	}
	g.relax(points, pivots, 1, nil)
	if points[0].X > points[len(g)-1].X { // names then tend to run from left to right
		for i := range points {
			points[i].X = -points[i].X
		}
	}
	return points
}

// centred subtracts from each column its mean.
func centred(m mat.Matrix) *mat.Dense {
	result := mat.DenseCopyOf(m)
	rows, columns := result.Dims()
	for k := range columns {
		mean := mat.Sum(result.ColView(k)) / float64(rows)
		for i := range rows {
			result.Set(i, k, result.At(i, k)-mean)
		}
	}
	return result
}

// around lays out the nodes that are not fixed, among those that are.
func (g graph) around(fixed map[int]r2.Vec) []r2.Vec {
	points, anchors := make([]r2.Vec, len(g)), slices.Sorted(maps.Keys(fixed))
	for _, i := range anchors {
		points[i] = fixed[i]
	}
	if len(fixed) == len(g) {
		return points
	}
	// A hop is as long as it is on average between the fixed nodes, and a free node starts among the nearest of them.
	var length, hops float64
	weights := make([]float64, len(g))
	for _, anchor := range anchors {
		for i, n := range g.hopsFrom(anchor) {
			if n == unreached {
				n = len(g)
			}
			if at, isFixed := fixed[i]; isFixed {
				length, hops = length+r2.Norm(r2.Sub(at, fixed[anchor])), hops+float64(n)
			} else {
				weight := math.Pow(float64(n), -4)
				points[i], weights[i] = r2.Add(points[i], r2.Scale(weight, fixed[anchor])), weights[i]+weight
			}
		}
	}
	for i, weight := range weights {
		if weight > 0 {
			points[i] = r2.Scale(1/weight, points[i])
		}
	}
	g.relax(points, g.pivots(), length/hops, fixed)
	return points
}

// relax moves the free nodes until distances are near to hops times a length, by the localized rule of
// Gansner, Koren and North, "Graph drawing by stress majorization". It minds neighbours and pivots.
func (g graph) relax(points []r2.Vec, pivots []pivot, length float64, fixed map[int]r2.Vec) {
	const rounds, goldenAngle = 120, 2.399963229728653
	var free []int
	for i := range g {
		if _, isFixed := fixed[i]; !isFixed { // nodes that are alike start at one point, and must be told apart
			sin, cos := math.Sincos(goldenAngle * float64(i))
			free, points[i] = append(free, i), r2.Add(points[i], r2.Scale(length/10, r2.Vec{X: cos, Y: sin}))
		}
	}
	for range rounds {
		for _, i := range free {
			var sum r2.Vec
			total := 0.0
			pull := func(other int, hops, nodes float64) {
				away := r2.Sub(points[i], points[other])
				if distance := math.Sqrt(r2.Norm2(away)); distance > 0 {
					weight := nodes / (hops * hops)
					sum, total = r2.Add(sum, r2.Scale(weight, r2.Add(points[other], r2.Scale(hops*length/distance, away)))), total+weight
				}
			}
			for _, neighbour := range g[i] {
				pull(neighbour, 1, 1)
			}
			for _, p := range pivots {
				if p.hops[i] > 1 {
					pull(p.node, p.hops[i], p.weight)
				}
			}
			if total > 0 {
				points[i] = r2.Scale(1/total, sum)
			}
		}
	}
}
