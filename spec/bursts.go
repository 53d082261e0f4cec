package spec

// Bursts say what the averages of a source hide: flows, or a fine sample of the same traffic.
type Bursts struct {
	FlowRate float64 // bits per second at which each flow runs
	FlowSize float64 // bits that one carries, on average
	Like     *Trace  // nil if there are flows
	Range    Range
}

func decodeBursts(source *block, traffic Traffic) *Bursts {
	b := source.child("bursts")
	if b == nil {
		return nil
	}
	defer b.close()
	bursts := &Bursts{FlowRate: b.positive("flow_rate", BitsPerSecond).Value, FlowSize: b.positive("flow_size", Bits).Value, Range: b.header()}
	switch like, flows := b.child("like"), b.has("flow_rate") || b.has("flow_size"); {
	case like != nil:
		bursts.Like = decodeTrace(like).(*Trace)
		like.close()
		if flows {
			b.errorf(like.header(), "Two kinds of bursts", "Bursts come from a like block, or from flow_rate and flow_size. Remove one of the two.")
		}
	case flows:
		b.require("flow_rate", `"100Mbps"`)
		b.require("flow_size", `"2MB"`)
	default:
		b.lacks("Bursts of nothing", `Describe the flows, as in flow_rate = "100Mbps" and flow_size = "2MB", or name a fine sample, as in like { file = "sample.pcap" }.`, "like")
	}
	switch traffic.(type) {
	case *Trace, *Constant, nil:
	default:
		b.errorf(b.header(), "Bursts without averages", "bursts goes with a trace of averages, or with a constant rate in bits. Other traffic has bursts of its own. Remove the block.")
	}
	return bursts
}
