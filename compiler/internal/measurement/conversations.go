package measurement

import "fmt"

// conversations finds out from addresses whether packets go both ways, as most
// captures and lists of packets do not record a direction. The zero value is ready to use.
type conversations[Address comparable] struct {
	bits    map[[2]Address]float64 // by source and destination
	sampled int
	skip    int // packets before the next sample
}

// So that a long file is read no slower, only its first packets and then one in
// sampleEvery are looked at. That is a prime, to keep out of step with any pattern.
// As many pairs of addresses are kept as those first packets can have.
const firstPackets, sampleEvery = 4096, 251

// wantsNext counts a packet, and reports whether it is one to sample.
func (c *conversations[Address]) wantsNext() bool {
	c.skip--
	return c.skip < 0
}

func (c *conversations[Address]) sample(from, to Address, bits float64) {
	weight := 1
	c.sampled++
	if c.sampled > firstPackets {
		weight = sampleEvery
	}
	c.skip = weight - 1
	if c.bits == nil {
		c.bits = map[[2]Address]float64{}
	}
	pair := [2]Address{from, to}
	if _, known := c.bits[pair]; known || len(c.bits) < firstPackets {
		c.bits[pair] += float64(weight) * bits
	}
}

// note warns of packets that answer a greater flow the other way, and offers the sender
// of the greatest such flow under a key of where. It is empty if there are next to none.
func (c *conversations[Address]) note(key string) string {
	const minReverseShare = 0.01 // less is a few stray answers, which change no figure
	var all, reverse, greatest float64
	var sender string
	for pair, sent := range c.bits { // the sums are of whole numbers, so their order does not matter
		all += sent
		answered := c.bits[[2]Address{pair[1], pair[0]}]
		if answered == 0 || pair[0] == pair[1] {
			continue
		}
		reverse += min(sent, answered) / 2 // each pair comes twice
		if name := fmt.Sprint(pair[0]); sent > greatest || sent == greatest && name < sender {
			greatest, sender = sent, name
		}
	}
	share := reverse / max(all, 1)
	if share < minReverseShare {
		return ""
	}
	return fmt.Sprintf("the packets go both ways, about %.0f%% of the bytes against the rest, and are summed as if they shared one queue: choose one way, as in where = { %s = %q }",
		100*share, key, sender)
}
