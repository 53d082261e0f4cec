package multiclass

import (
	"cmp"
	"slices"
)

// worstLoss returns a loss for a class that errs high where the estimate errs low.
//
// A queue that is matched to the mean wait understates a rare loss in a class that shares its level with others,
// its peers. Such a loss comes when the peers stay busy for as long as the buffer takes to fill. There are two
// ways to overstate a peer's effect: take it to be always busy, so that it uses all its weight, or give it
// priority. For each k, the k heaviest peers are taken the first way and the rest the second. The least of
// those losses is returned.
func worstLoss(states []*state, own *state, matched steadyState) float64 {
	var peers []*state
	var load, bunching float64 // of those that go first
	for _, s := range states {
		if s.Level <= own.Level && s != own {
			load, bunching = load+s.load(), bunching+2*s.residual()
		}
		if s.Level == own.Level && s != own {
			peers = append(peers, s)
		}
	}
	if peers == nil {
		return matched.loss
	}
	slices.SortStableFunc(peers, func(a, b *state) int { return cmp.Compare(b.load()/b.Weight, a.load()/a.Weight) })
	least, weight := 1.0, own.Weight
	for busy := 0; ; busy++ {
		q, left, share := *matched.queue, max(minShare, 1-load), own.Weight/weight
		q.left, q.dispersion = share*left, max(0, bunching)/(left*left*left*share)
		least = min(least, q.solve().loss)
		if busy == len(peers) {
			return max(least, matched.loss)
		}
		load, bunching, weight = load-peers[busy].load(), bunching-2*peers[busy].residual(), weight+peers[busy].Weight
	}
}
