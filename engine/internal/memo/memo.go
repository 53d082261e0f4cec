// Package memo keeps values that are slow to compute.
package memo

import (
	"cmp"
	"sync"
)

// A Memo computes each value once, even if several goroutines ask at a time.
// When its values outweigh a budget it forgets the oldest.
type Memo[K comparable, V any] struct {
	mutex   sync.Mutex
	entries map[K]*memoEntry[V]
	order   []K
	weight  int
	budget  int // 0 for [Budget]
}

type memoEntry[V any] struct {
	sync.Mutex
	known  bool
	value  V
	weight int
}

// Budget is the default budget, in bytes: room for some hundreds of solved queues, on a small CI machine.
const Budget = 256 << 20

// Limit sets a budget other than the default.
func (m *Memo[K, V]) Limit(bytes int) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.budget = bytes
}

// Get returns the value for a key. compute also returns roughly how many bytes
// the value holds. A failure is not remembered.
func (m *Memo[K, V]) Get(k K, compute func() (V, int, error)) (V, error) {
	m.mutex.Lock()
	entry := m.entries[k]
	if entry == nil {
		if m.entries == nil {
			m.entries = map[K]*memoEntry[V]{}
		}
		entry = &memoEntry[V]{}
		m.entries[k] = entry
	}
	m.mutex.Unlock()

	entry.Lock()
	defer entry.Unlock()
	if entry.known {
		return entry.value, nil
	}
	value, weight, err := compute()
	if err != nil {
		return value, err
	}
	entry.value, entry.known = value, true

	m.mutex.Lock()
	defer m.mutex.Unlock()
	entry.weight, m.weight, m.order = weight, m.weight+weight, append(m.order, k)
	for m.weight > cmp.Or(m.budget, Budget) {
		m.weight -= m.entries[m.order[0]].weight
		delete(m.entries, m.order[0])
		m.order = m.order[1:]
	}
	return value, nil
}

// Must is [Memo.Get] for a computation that cannot fail.
func (m *Memo[K, V]) Must(k K, compute func() (V, int)) V {
	value, _ := m.Get(k, func() (V, int, error) {
		value, weight := compute()
		return value, weight, nil
	})
	return value
}

// Size returns the number of values that are kept.
func (m *Memo[K, V]) Size() int {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	return len(m.order)
}
