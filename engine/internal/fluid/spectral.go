package fluid

import (
	"context"
	"math"

	"github.com/qnet/qnet/engine/internal/histogram"
)

// solveUnlimited uses the paper's closed form, P(backlog > x) = Σ w(k) exp(z(k) x),
// with time in mean on periods and volume in mean bursts. All its terms are
// positive, and a whole-number capacity needs no special case.
func solveUnlimited(ctx context.Context, q Queue) (*Solution, error) {
	n, c, gamma := float64(q.Sources.Count), q.Rate/q.Sources.Peak, q.Sources.On/q.Sources.Off
	burst := q.Sources.Peak / q.Sources.Off
	z := eigenvalues(n, c, gamma)
	weights := make([]float64, len(z))
	s := &Solution{Empty: 1}
	for k, zk := range z {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		// r1 > 0 > r2 solve γr² + br - 1 = 0; each is taken in the form that does not cancel.
		b := zk + 1 - gamma
		root := math.Sqrt(b*b + 4*gamma)
		r2 := -(b + root) / (2 * gamma)
		if b < 0 {
			r2 = -2 / (root - b)
		}
		aboveOne := -zk / (gamma * (1 - r2)) // r1 - 1, as γ(1 - r1)(1 - r2) = z
		log := n*math.Log(gamma/(1+gamma)) + float64(k)*math.Log(aboveOne) + (n-float64(k))*math.Log1p(-r2)
		weights[k] = math.Exp(log + logSeparation(z, k))
		s.MeanBacklog -= weights[k] / zk * burst
		s.Empty -= weights[k]
	}
	s.Backlog = histogram.Continuous{Typical: -burst / z[0], Exceeds: func(x float64) (p float64) {
		for k, w := range weights {
			p += w * math.Exp(z[k]*x/burst)
		}
		return p
	}}
	return s, nil
}

// eigenvalues returns the negative eigenvalues of n sources on a link of capacity
// c, the dominant one first. Each is a root of a quadratic.
func eigenvalues(n, c, gamma float64) (z []float64) {
	for k := 0.0; n-k > c; k++ {
		h, g, m, a := n/2-k, n/2-c, n*(1+gamma)/2, (c-k)*((n-k)-c)
		p, centre := g*m-h*h*(1-gamma), m-(1-gamma)*g
		q := h * math.Sqrt(max(0, centre*centre-4*gamma*a))
		switch {
		case k == 0:
			z = append(z, (n*gamma-c*(1+gamma))/c*n/(n-c))
		case p*q > 0:
			z = append(z, -(1+gamma)*(1+gamma)*k*(n-k)/(p+q))
		default:
			z = append(z, (p-q)/a)
		}
	}
	return z
}

// logSeparation returns the logarithm of the product of |z(i) / (z(i) - z(k))| over i ≠ k.
func logSeparation(z []float64, k int) (log float64) {
	product := 1.0
	for i, zi := range z {
		if i == k {
			continue
		}
		product *= math.Abs(zi / (zi - z[k]))
		if product < 1e-100 || product > 1e100 {
			log, product = log+math.Log(product), 1
		}
	}
	return log + math.Log(product)
}
