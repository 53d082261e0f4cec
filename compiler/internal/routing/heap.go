package routing

// A heap is a binary min-heap of nodes by key. Package container/heap would allocate at each step.
type heap []entry

type entry struct {
	key  float64
	node int
}

func (h *heap) push(key float64, node int) {
	*h = append(*h, entry{})
	all, at := *h, len(*h)-1
	for ; at > 0 && all[(at-1)/2].key > key; at = (at - 1) / 2 {
		all[at] = all[(at-1)/2]
	}
	all[at] = entry{key, node}
}

func (h *heap) pop() (key float64, node int) {
	all := *h
	top, last, at := all[0], all[len(all)-1], 0
	*h = all[:len(all)-1]
	for child := 1; child < len(*h); child = 2*at + 1 {
		if child+1 < len(*h) && all[child+1].key < all[child].key {
			child++
		}
		if all[child].key >= last.key {
			break
		}
		all[at], at = all[child], child
	}
	all[at] = last
	return top.key, top.node
}
