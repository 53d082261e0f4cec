package simulate

import "math"

// A tally holds what traffic met over a batch.
type tally struct {
	offered, lost    float64 // bits
	packets, dropped float64
	delay, weight    float64 // a weighted sum of delays, and that of the weights
}

// A meter measures what traffic meets in a queue, along a path or from a source.
type meter struct {
	tally       // of the current batch
	batches     []tally
	delays      *Law // nil if nothing needs it
	percentiles []percentile
	eighths     meterEighths
	latency     float64 // which the delays leave out, and which is added when they are read

	episodes              int
	lastLoss, episodeFrom float64 // the times of the latest loss, and of the start of its episode

	sampled bool // its traffic is known only by the packets and tracers that come
	samples float64

	slots                  int
	replay, keepsLaw       bool
	episode, unseen, worst float64 // as in [conditions]
}

// A percentile is a quantile of delay. Its interval comes from how much the share of
// the traffic that exceeds it varies from batch to batch.
type percentile struct {
	tail          float64
	value, beyond float64   // the quantile of the batches so far, and their weight above it
	shares        []float64 // for each batch but the first, its share above the value of those before it
}

// bookPackets books what a queue did to real packets, and skips tracers and riders. A nil meter ignores all.
func (t *meter) bookPackets(packets []packet, fates []fate) {
	if t == nil {
		return
	}
	offered, counted, delay, weight, samples := t.offered, t.packets, t.delay, t.weight, 0
	for i := range packets {
		p, f := &packets[i], &fates[i]
		if p.owner.role() != carrier {
			continue
		}
		count := float64(p.count)
		offered, counted = offered+p.bits, counted+count
		if f.kept == 0 {
			t.lose(f.leaves, p.bits, count)
			continue
		}
		delay, weight, samples = delay+f.stay*count, weight+count, samples+1
	}
	t.offered, t.packets, t.delay, t.weight, t.samples = offered, counted, delay, weight, t.samples+float64(samples)
	if t.delays == nil {
		return
	}
	for i := range packets {
		if p, f := &packets[i], &fates[i]; p.owner.role() == carrier && f.kept > 0 {
			t.delays.add(f.stay, float64(p.count))
		}
	}
}

// deliver books a packet that has come to the end of its way.
func (t *meter) deliver(p *packet) {
	count := float64(p.count)
	t.delay, t.weight, t.samples = t.delay+p.delay*count, t.weight+count, t.samples+1
	t.delays.add(p.delay, count)
}

// lose books a loss at some time, and counts an episode if it is the first for a while.
func (t *meter) lose(at, bits, packets float64) {
	// An overload outlasts this many of its usual lengths once in 3,000, so loss that goes on longer is the steady state.
	const maxEpisodeLengths = 8
	t.lost, t.dropped, t.samples = t.lost+bits, t.dropped+packets, t.samples+1
	if t.episodes == 0 || at-t.lastLoss > t.episode || !t.replay && at-t.episodeFrom > maxEpisodeLengths*t.episode {
		t.episodes, t.episodeFrom = t.episodes+1, at
	}
	t.lastLoss = max(t.lastLoss, at)
}

// endBatch keeps the batch, or forgets it if it was the warm-up.
func (t *meter) endBatch(measured bool) {
	t.endEighthsBatch(measured)
	batch := t.tally
	t.tally = tally{}
	if !measured {
		t.episodes, t.samples = 0, 0
		t.delays.clear()
		return
	}
	t.batches = append(t.batches, batch)
	for i := range t.percentiles {
		p := &t.percentiles[i]
		if t.delays.total > batch.weight*(1+spanRounding) && batch.weight > 0 {
			p.shares = append(p.shares, (t.delays.beyond(p.value)-p.beyond)/batch.weight)
		}
		p.value = t.delays.quantile(p.tail)
		p.beyond = t.delays.beyond(p.value)
	}
}

// route returns the figures of the whole run.
func (t *meter) route() Route {
	r := Route{Slots: t.slots, Replay: t.replay, Episodes: t.episodes, Unseen: t.unseen, Percentiles: map[float64]Estimate{}, Spreads: t.spreads()}
	if t.sampled && !t.replay {
		r.Unseen = max(r.Unseen, min(1, ruleOfThree/t.samples))
	}
	var packets float64
	for _, batch := range t.batches {
		packets += batch.packets
	}
	r.Packets = int(math.Ceil(packets * (1 - countRounding)))
	r.Loss = t.loss(r.Unseen, func(b tally) (float64, float64) { return b.lost, b.offered })
	if r.Packets > 0 {
		r.PacketLoss = t.loss(r.Unseen, func(b tally) (float64, float64) { return b.dropped, b.packets })
	}
	r.MeanDelay = ratio(t.batches, func(b tally) (float64, float64) { return b.delay, b.weight }).allowForUnseen(r.Unseen, t.worst-t.latency).plus(t.latency)
	for _, p := range t.percentiles {
		r.Percentiles[p.tail] = t.percentile(p, r.Unseen).plus(t.latency)
	}
	if t.keepsLaw {
		r.DelayLaw, t.delays.offset = t.delays, t.latency
	}
	return r
}

func (t *meter) loss(unseen float64, parts func(tally) (lost, offered float64)) Estimate {
	e := ratio(t.batches, parts)
	if !t.replay {
		e = e.allowForFewEpisodes(t.episodes)
	}
	return e.allowForUnseen(unseen, 1).atMostOne()
}

// percentile estimates the least delay that at most a share of the traffic exceeds.
// The uncertainty of that share gives the interval.
func (t *meter) percentile(p percentile, unseen float64) Estimate {
	if t.replay {
		return Estimate{p.value, p.value, p.value}
	}
	half := max(halfWidth(p.shares), unseen)
	e := Estimate{p.value, t.delays.quantile(p.tail + half), t.delays.quantile(p.tail - half)}
	if unseen >= p.tail {
		e.High = max(e.High, t.worst-t.latency)
	}
	return e
}
