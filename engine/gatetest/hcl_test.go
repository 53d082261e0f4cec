package gatetest

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qnet/qnet/spec"
)

// A folder is the files of a model, by name.
type folder map[string][]byte

func (f folder) write(t *testing.T, dir string) string {
	t.Helper()
	if err := os.MkdirAll(dir, 0o750); err != nil {
		t.Fatal(err)
	}
	for name, content := range f {
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func block(header string, lines ...string) string {
	return header + " {\n  " + strings.ReplaceAll(strings.Join(lines, "\n"), "\n", "\n  ") + "\n}"
}

func quantity(name string, value float64, unit string) string {
	return fmt.Sprintf(`%s = "%v%s"`, name, value, unit)
}

// list writes a list of numbers or of references, or a list of such lists.
func list(items any) string { return strings.ReplaceAll(fmt.Sprint(items), " ", ", ") }

// lines writes the values, with a unit, and their weights.
func (d discrete) lines(unit string) string {
	var values []string
	for _, v := range d.values {
		values = append(values, fmt.Sprintf(`"%v%s"`, v, unit))
	}
	return "values = " + list(values) + "\nweights = " + list(d.weights)
}

// files returns the model, without objectives, and its traces.
func (n *network) files() folder {
	files, inputs := folder{}, map[element][]string{}
	blocks := []string{"# A generated model. Its traces are synthetic."}
	if n.slot > 0 {
		blocks = append(blocks, block("model", quantity("slot", n.slot, "s")))
	}
	for _, s := range n.sources {
		inputs[s.next] = append(inputs[s.next], s.address().String())
		blocks = append(blocks, s.block(files))
	}
	for _, q := range n.queues {
		inputs[q.next] = append(inputs[q.next], q.address().String())
	}
	for _, s := range n.splitters {
		for i, o := range s.outputs {
			inputs[o.next] = append(inputs[o.next], fmt.Sprintf("splitter.%s.o%d", s.name, i))
		}
	}
	for _, q := range n.queues {
		blocks = append(blocks, q.block(inputs[q], files))
		if q.classes != nil {
			blocks = append(blocks, q.policyBlock())
		}
	}
	for _, s := range n.splitters {
		blocks = append(blocks, s.block(inputs[s]))
	}
	for _, p := range n.paths {
		var through []spec.Address
		for _, q := range p.through {
			through = append(through, q.address())
		}
		blocks = append(blocks, block(fmt.Sprintf("path %q", p.name), "through = "+list(through)))
	}
	if n.mesh != nil {
		blocks = append(blocks, n.mesh.blocks()...)
	}
	files["main.hcl"] = []byte(strings.Join(blocks, "\n\n") + "\n")
	return files
}

func (s *source) block(files folder) string {
	lines := []string{fmt.Sprint("scale = ", s.scale), fmt.Sprint("copies = ", s.copies)}
	if s.class != "" {
		lines = append(lines, fmt.Sprintf("class = %q", s.class))
	}
	if s.demand != nil {
		lines = append(lines, fmt.Sprintf("from = \"n%d\"\nto = \"n%d\"", s.demand.from, s.demand.to))
	}
	if len(s.sizes.values) == 1 {
		lines = append(lines, quantity("packet_size", s.sizes.values[0], "b"))
	} else if len(s.sizes.values) > 1 {
		lines = append(lines, block("packet_sizes", s.sizes.lines("b")))
	}
	return block(fmt.Sprintf("source %q", s.name), append(lines, s.traffic.block(s.name, files))...)
}

func bufferLine(buffer spec.Quantity) string {
	if math.IsInf(buffer.Value, 1) {
		return `buffer = "unlimited"`
	}
	return quantity("buffer", buffer.Value, map[spec.Dimension]string{spec.Bits: "b", spec.Seconds: "s", spec.Packets: " packets"}[buffer.Dimension])
}

func (q *queue) policyBlock() string {
	var classes []string
	for _, c := range q.classes {
		lines := []string{fmt.Sprint("priority = ", c.priority), bufferLine(c.buffer)}
		if c.priority == weighted {
			lines[0] = fmt.Sprint("weight = ", c.weight)
		}
		if c.police.depth > 0 {
			lines = append(lines, block("police", quantity("rate", c.police.rate, "bps"), quantity("burst", c.police.depth, "b")))
		}
		classes = append(classes, block(fmt.Sprintf("class %q", c.name), lines...))
	}
	return block(fmt.Sprintf("policy %q", q.name), classes...)
}

func (q *queue) block(inputs []string, files folder) string {
	link := quantity("rate", q.rate, "bps")
	if q.capacity != nil {
		link = block("service", q.capacity.block(q.name, files))
	} else if q.serviceTime != nil {
		link = q.serviceTime.block("service_time")
	}
	if q.burst > 0 {
		link += "\n" + quantity("burst", q.burst, "b")
	}
	if q.classes != nil {
		link += "\npolicy = policy." + q.name
	}
	return block(fmt.Sprintf("queue %q", q.name), "input = "+list(inputs), bufferLine(q.buffer), quantity("latency", q.latency, "s"), link)
}

func (s *splitter) block(inputs []string) string {
	var outputs []string
	for i, o := range s.outputs {
		takes := fmt.Sprint(o.share)
		if s.mode == spec.SourceSplit {
			var sources []spec.Address
			for _, from := range o.sources {
				sources = append(sources, from.address())
			}
			takes = list(sources)
		}
		outputs = append(outputs, fmt.Sprintf("o%d = %s", i, takes))
	}
	return block(fmt.Sprintf("splitter %q", s.name), "input = "+list(inputs), fmt.Sprintf("mode = %q", s.mode), block("outputs =", outputs...))
}

// block writes the law. A mix of Erlang times has one phase each.
func (l law) block(header string) string {
	mean := quantity("mean", l.values[0], "s")
	switch {
	case len(l.values) > 1 && l.phases == 0:
		return block(header, `type = "discrete"`, l.lines("s"))
	case len(l.values) > 1:
		generator := square(len(l.values))
		for i, v := range l.values {
			generator[i][i] = -1 / v
		}
		return block(header, `type = "phase_type"`, "initial = "+list(l.weights), "generator = "+list(generator))
	case l.phases == 0:
		return block(header, `type = "constant"`, mean)
	case l.phases == 1:
		return block(header, `type = "exponential"`, mean)
	}
	return block(header, `type = "erlang"`, fmt.Sprint("phases = ", l.phases), mean)
}

func (o onOff) text(unit string) string {
	return block("on_off", fmt.Sprint("count = ", o.count), quantity("peak_rate", o.peak, unit), quantity("mean_on", o.on, "s"), quantity("mean_off", o.off, "s"))
}

func (o onOffFluid) block(string, folder) string   { return o.text("bps") }
func (o onOffPackets) block(string, folder) string { return o.text("pps") }
func (r renewal) block(string, folder) string      { return r.gaps.block("renewal") }

func (c constant) block(string, folder) string {
	return block("constant", quantity("rate", c.rate, "bps"))
}

func (p poisson) block(string, folder) string {
	return block("poisson", quantity("rate", p.rate, "pps"))
}

func (m mmpp) block(string, folder) string {
	return block("mmpp", "rates = "+list(m.rates), "generator = "+list(m.generator))
}

func (m markovArrivals) block(string, folder) string {
	return block("map", "d0 = "+list(m.d0), "d1 = "+list(m.d1))
}

func (h histogram) block(string, folder) string {
	return block("histogram", `unit = "1b"`, "values = "+list(h.volumes.values), "weights = "+list(h.volumes.weights))
}

func (d distribution) block(string, folder) string {
	kind := `type = "lognormal"`
	if d.gamma {
		kind = `type = "gamma"`
	}
	return block("distribution", kind, quantity("mean", d.mean, "bps"), quantity("stddev", d.deviation, "bps"))
}

func (t *volumeTrace) block(name string, files folder) string {
	name += ".txt"
	for _, v := range t.volumes {
		files[name] = fmt.Appendf(files[name], "%.0f\n", v)
	}
	return block("trace", fmt.Sprintf("file = %q", name), `unit = "b"`, quantity("interval", t.interval, "s"))
}

func (t *eventTrace) block(name string, files folder) string {
	if t.capture {
		files[name+".pcap"] = t.pcap()
		return block("trace", fmt.Sprintf("file = %q", name+".pcap"))
	}
	text := []byte("time,size\n")
	for _, e := range t.events {
		text = fmt.Appendf(text, "%d.%09d,%.0f\n", e.nanoseconds/1e9, e.nanoseconds%1e9, e.bits/8)
	}
	files[name+".csv"] = text
	return block("trace", fmt.Sprintf("file = %q", name+".csv"), `kind = "events"`, `unit = "B"`, `time_unit = "s"`)
}

// pcap writes a capture with times in nanoseconds, which keeps an empty Ethernet header of each packet.
func (t *eventTrace) pcap() (file []byte) {
	const magic, version, ethernet, kept = 0xa1b23c4d, 4<<16 | 2, 1, 14
	words := func(all ...uint32) {
		for _, word := range all {
			file = binary.LittleEndian.AppendUint32(file, word)
		}
	}
	words(magic, version, 0, 0, kept, ethernet)
	for _, e := range t.events {
		words(uint32(e.nanoseconds/1e9), uint32(e.nanoseconds%1e9), kept, uint32(e.bits/8))
		file = append(file, make([]byte, kept)...)
	}
	return file
}

// objectiveBlock writes an objective that limits a figure.
func objectiveBlock(name string, f figure, limit float64, proof bool) string {
	lines := []string{"target = " + f.Target.String(), fmt.Sprint("proof = ", proof)}
	if f.Class != "" {
		lines = append(lines, fmt.Sprintf("class = %q", f.Class))
	}
	if f.During != "" {
		lines = append(lines, fmt.Sprintf("during = %q", f.During))
	}
	switch f.Criterion {
	case spec.MaxLoss:
		lines = append(lines, fmt.Sprint("max_loss = ", min(limit, 1)))
	case spec.MaxDelay:
		lines = append(lines, quantity("max_delay", limit, "s"), fmt.Sprint("percentile = ", f.Percentile))
	default:
		lines = append(lines, quantity(string(f.Criterion), limit, "s"))
	}
	return block(fmt.Sprintf("objective %q", name), lines...) + "\n\n"
}
