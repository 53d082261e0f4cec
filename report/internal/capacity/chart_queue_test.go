package capacity

import (
	"testing"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/spec"
)

func TestBufferAxisKeepsTheModelsUnit(t *testing.T) {
	classes := map[string]*engine.Class{"voice": {BufferBits: new(8000.0), BufferWritten: "1 kB"}, "default": {BufferBits: new(50e3), BufferWritten: "50 ms"}}
	for name, c := range map[string]struct {
		queue engine.Queue
		unit  spec.Dimension
		want  spec.Notation
	}{
		"a size":             {engine.Queue{BufferWritten: "2 kB"}, spec.Bits, spec.Notation{Unit: "kB", Size: 8000}},
		"a policy":           {engine.Queue{RateBPS: 1e6, Classes: classes}, spec.Bits, spec.Notation{Unit: "ms", Size: 1000}},
		"a policer":          {engine.Queue{BurstWritten: "64 kB"}, spec.Bits, spec.Notation{Unit: "kB", Size: 8000}},
		"a size, in packets": {engine.Queue{RateBPS: 1e6, RatePPS: 250, BufferWritten: "2 kB"}, spec.Packets, spec.Notation{Unit: "kB", Size: 2}},
		"packets":            {engine.Queue{RateBPS: 1e6, RatePPS: 250, BufferWritten: "40 packets"}, spec.Packets, spec.Notation{}},
	} {
		if got := bufferAxis(&c.queue, engine.LossCurve{Unit: c.unit, Present: 50e3}).Notation; got != c.want {
			t.Errorf("%s: the axis is in %v, want %v", name, got, c.want)
		}
	}
}
