package engine

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/spec"
)

// A Comparison is one network solved by each of the slotted methods, after
// Tables I to IV of Aït-Salaht et al.
type Comparison struct {
	Bins    int       `json:"bins"`   // of the reductions, and the classes of HBSP
	Order   []string  `json:"queues"` // their names, each after those that feed it
	Methods []Attempt `json:"methods"`
}

// An Attempt is what one method made of a network.
type Attempt struct {
	// Name is unreduced, optimal, uniform or hbsp, which take slots as independent;
	// tracked, which carries correlation; or observed, which has only observations.
	Name    string            `json:"name"`
	Seconds float64           `json:"seconds"` // the time that it took, which differs from run to run
	Queues  map[string]*Queue `json:"queues,omitempty"`
	Refusal string            `json:"refusal,omitempty"` // why there are no figures
}

// Compare solves a network by each slotted method. Every slotted queue gets the
// given buffer, in bits, unless that is negative. Of the options only
// ObserveSlots is used, as a cache would falsify the times.
func Compare(ctx context.Context, network *compiler.Network, bins int, buffer float64, options Options) (*Comparison, error) {
	c := &Comparison{Bins: bins, Order: []string{}}
	for _, node := range network.Nodes {
		if queue, ok := node.(*compiler.Queue); ok {
			c.Order = append(c.Order, queue.Name)
		}
	}
	var tracked *run
	for _, way := range []struct {
		name        string
		method      spec.Method
		reduction   spec.Reduction
		correlation spec.Correlation
	}{
		{"unreduced", spec.HistogramMethod, "", spec.IgnoreCorrelation},
		{"optimal", spec.HistogramMethod, spec.OptimalReduction, spec.IgnoreCorrelation},
		{"uniform", spec.HistogramMethod, spec.UniformReduction, spec.IgnoreCorrelation},
		{"hbsp", spec.HBSPMethod, "", spec.IgnoreCorrelation},
		{"tracked", spec.HistogramMethod, "", spec.TrackCorrelation},
	} {
		variant := withSlottedQueues(network, func(q *compiler.Queue) {
			if q.Method, q.Classes = way.method, max(bins, 2); buffer >= 0 {
				q.Buffer = buffer
			}
		})
		settings := &variant.Settings
		if settings.Reduction, settings.Correlation, settings.Bins = way.reduction, way.correlation, 0; way.reduction != "" {
			settings.Bins = bins
		}
		tracked = newRun(variant, Options{Cache: &Cache{}})
		err := c.attempt(way.name, func() (*Result, error) {
			if err := tracked.walk(ctx); err != nil {
				return nil, err
			}
			return tracked.result(ctx, nil)
		})
		if err != nil {
			return nil, err
		}
	}
	if options.ObserveSlots < 0 || c.Methods[len(c.Methods)-1].Refusal != "" {
		return c, nil
	}
	return c, c.attempt("observed", func() (*Result, error) {
		tracked.options.ObserveSlots = options.ObserveSlots
		outcome, err := tracked.observe(ctx)()
		if err != nil {
			return nil, err
		}
		return tracked.result(ctx, outcome)
	})
}

// attempt times a method. One that refuses the network does not stop the others.
func (c *Comparison) attempt(name string, solve func() (*Result, error)) error {
	start := time.Now()
	result, err := solve()
	a := Attempt{Name: name, Seconds: time.Since(start).Seconds()}
	if diags, refused := errors.AsType[spec.Diagnostics](err); refused {
		a.Refusal = diags[0].Detail
	} else if err != nil {
		return err
	} else {
		a.Queues = result.Queues
	}
	c.Methods = append(c.Methods, a)
	return nil
}

// withSlottedQueues returns a copy of a network, without paths or objectives,
// whose slotted queues have been changed.
func withSlottedQueues(network *compiler.Network, change func(*compiler.Queue)) *compiler.Network {
	n := *network
	n.Nodes, n.Flows, n.Paths, n.Objectives = slices.Clone(n.Nodes), slices.Clone(n.Flows), nil, nil
	for i, node := range n.Nodes {
		if queue, ok := node.(*compiler.Queue); ok && (queue.Method == spec.HistogramMethod || queue.Method == spec.HBSPMethod) {
			changed := *queue
			change(&changed)
			n.Nodes[i], n.Flows[queue.Out].Node = &changed, &changed
		}
	}
	return &n
}
