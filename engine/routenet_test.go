package engine_test

import (
	"compress/gzip"
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/qnet/qnet/engine"
)

var simulateRouteNet = flag.Bool("routenet", false, "measure the simulation on the OMNeT++ samples too")

// A routeNetSample is a network that the Barcelona Neural Networking Center simulated with OMNeT++, in bits and seconds.
type routeNetSample struct {
	Links []struct {
		Src, Dst   int
		Capacity   float64 `json:"capacity_bps"`
		Policy     string
		QueueSizes []float64 `json:"queue_sizes"`
		QueueUnit  string    `json:"queue_unit"`
		Weights    []float64
	}
	Flows []struct {
		Src, Dst, Class int
		Route           []int
		PacketBits      [][2]float64 `json:"packet_bits"`
		Traffic         struct {
			Model   string
			PPS     float64
			PPSOn   float64 `json:"pps_on"`
			MeanOn  float64 `json:"mean_on_s"`
			MeanOff float64 `json:"mean_off_s"`
		}
		Measured struct {
			Loss      float64
			MeanDelay float64 `json:"mean_delay_s"`
		}
	}
	set string
}

// routeNetSamples reads one set. The test is skipped without the public data, which is not part of the project.
func routeNetSamples(tb testing.TB, set string) (samples []*routeNetSample) {
	tb.Helper()
	file, err := os.Open(filepath.Join("..", "..", "shared", "data", "networks", "routenet-"+set+".jsonl.gz"))
	if err != nil || testing.Short() {
		tb.Skip("the public samples are long, or not beside the project")
	}
	defer func() { _ = file.Close() }()
	lines, err := gzip.NewReader(file)
	if err != nil {
		tb.Fatal(err)
	}
	for decoder := json.NewDecoder(lines); decoder.More(); {
		sample := &routeNetSample{set: set}
		if err := decoder.Decode(sample); err != nil {
			tb.Fatal(err)
		}
		samples = append(samples, sample)
	}
	return samples
}

// model returns the sample as a model, whose demands are f0, f1 and so on.
func (s *routeNetSample) model() *draft {
	d := &draft{}
	printf := func(format string, args ...any) { _, _ = fmt.Fprintf(d, format, args...) } // it cannot fail
	// Only in the first set does a buffer count the packet being sent.
	onePacket := map[string]map[string]float64{"classes": {"packets": 1}, "mixed": {"bits": 1000}}[s.set]
	for i, l := range s.Links {
		buffer := func(class int) string {
			return fmt.Sprintf("buffer = \"%g %s\"", l.QueueSizes[class]+onePacket[l.QueueUnit], strings.Replace(l.QueueUnit, "bits", "b", 1))
		}
		policy := ""
		if l.Policy != "FIFO" {
			policy = fmt.Sprintf("policy = policy.p%d", i)
			printf("policy \"p%d\" {\n", i)
			for class := range l.QueueSizes {
				share := fmt.Sprintf("priority = %d", class+1)
				if l.Policy != "SP" {
					share = fmt.Sprintf("weight = %g", l.Weights[class])
				}
				printf("class \"c%d\" {\n%s\n%s\n}\n", class, share, buffer(class))
			}
			d.WriteString("}\n")
		}
		printf("link \"l%d\" {\nfrom = \"%d\"\nto = \"%d\"\nrate = \"%gbps\"\n%s\n%s\n}\n", i, l.Src, l.Dst, l.Capacity, buffer(0), policy)
	}
	for i, f := range s.Flows {
		printf("source \"f%d\" {\nfrom = \"%d\"\nto = \"%d\"\nclass = \"c%d\"\nroute = [", i, f.Src, f.Dst, f.Class)
		for _, link := range f.Route {
			printf("link.l%d, ", link)
		}
		var sizes, shares string
		for _, size := range f.PacketBits {
			sizes, shares = sizes+fmt.Sprintf("\"%gb\", ", size[0]), shares+fmt.Sprintf("%g, ", size[1])
		}
		printf("]\npacket_sizes {\nvalues = [%s]\nprobabilities = [%s]\n}\n", sizes, shares)
		switch t := f.Traffic; t.Model {
		case "onoff":
			printf("on_off {\npeak_rate = \"%gpps\"\nmean_on = \"%gs\"\nmean_off = \"%gs\"\n}\n}\n", t.PPSOn, t.MeanOn, t.MeanOff)
		case "cbr":
			printf("constant { rate = \"%gpps\" }\n}\n", t.PPS)
		default:
			printf("poisson { rate = \"%gpps\" }\n}\n", t.PPS)
		}
	}
	return d
}

// errors returns the mean relative error of the flows' mean delays, and the mean absolute error of their losses.
func (s *routeNetSample) errors(r *engine.Result, value func(engine.Figure) float64) (delay, loss float64) {
	for i, f := range s.Flows {
		metrics := r.Sources[fmt.Sprintf("f%d", i)].Metrics
		found := value(metrics[engine.MeanDelay])
		if s.set == "classes" {
			found = min(found, 20) // as the measurements are
		}
		delay, loss = delay+math.Abs(found/f.Measured.MeanDelay-1), loss+math.Abs(value(metrics[engine.LossRatio])-f.Measured.Loss)
	}
	return delay / float64(len(s.Flows)), loss / float64(len(s.Flows))
}

func TestDelaysOfRoutedNetworksAgreeWithOMNeT(t *testing.T) {
	for set, allowed := range map[string]float64{"fifo": 0.03, "classes": 0.05, "mixed": 0.08} {
		t.Run(set, func(t *testing.T) {
			samples := routeNetSamples(t, set)
			measure := func(what string, slots int, value func(engine.Figure) float64) float64 {
				var delays, losses []float64
				for _, sample := range samples {
					delay, loss := sample.errors(sample.model().plan(t, slots), value)
					delays, losses = append(delays, delay), append(losses, loss)
				}
				t.Logf("%s: delay off by %.4f, loss by %.5f; the delay of each sample by %.3f", what, stat.Mean(delays, nil), stat.Mean(losses, nil), delays)
				return stat.Mean(delays, nil)
			}
			if off := measure("solved", unobserved, middle); off > allowed {
				t.Errorf("mean delays are off by %.3f on average, want %g at most", off, allowed)
			}
			if *simulateRouteNet {
				measure("simulated", 0, func(f engine.Figure) float64 { return f.Observed.Value })
			}
		})
	}
}
