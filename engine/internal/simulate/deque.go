package simulate

import "slices"

// A deque is a first-in, first-out list that reuses its memory.
type deque[T any] struct {
	items []T
	head  int
}

func (d *deque[T]) size() int { return len(d.items) - d.head }
func (d *deque[T]) all() []T  { return d.items[d.head:] }
func (d *deque[T]) front() *T { return &d.items[d.head] }
func (d *deque[T]) back() *T  { return &d.items[len(d.items)-1] }
func (d *deque[T]) pop(n int) { d.head += n }
func (d *deque[T]) clear()    { d.items, d.head = d.items[:0], 0 }

func (d *deque[T]) push(item T) { *d.extend() = item }

// extend adds an item, and returns it to be filled. That is quicker than to copy one that was just made.
func (d *deque[T]) extend() *T {
	if len(d.items) == cap(d.items) {
		d.makeRoom()
	}
	d.items = d.items[:len(d.items)+1]
	return d.back()
}

// makeRoom moves the items to the front, and leaves as much room again so that moves are rare.
func (d *deque[T]) makeRoom() {
	const minRoom = 32
	n := copy(d.items, d.all())
	d.items, d.head = slices.Grow(d.items[:n], n+minRoom), 0
}

// resize returns a slice of some length, in the memory of another. Its content is undefined.
func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
