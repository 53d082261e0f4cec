package engine

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
	"sync"

	"github.com/qnet/qnet/engine/internal/flow"
)

// A Cache keeps solved queues by what they depend on, not by name: equal queues
// are solved once, within a network or across several. The zero value is empty,
// and it is safe for concurrent use.
type Cache struct {
	processes    memo[key, flow.Flow]
	solutions    memo[key, *solution]
	measurements memo[key, measurement]
}

// A key is a fingerprint of everything that a flow or a solution depends on.
type key [sha256.Size]byte

// with returns the fingerprint of k followed by an operation and its operands.
func (k key) with(operation string, operands ...float64) key {
	data := make([]byte, 0, len(k)+len(operation)+1+8*len(operands))
	data = append(append(append(data, k[:]...), operation...), 0)
	for _, operand := range operands {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(operand))
	}
	return sha256.Sum256(data)
}

// and returns the fingerprint of k followed by another.
func (k key) and(other key) key { return k.with(string(other[:])) }

// A memo computes each value once, even if several goroutines ask at a time.
// When its values outweigh a budget it forgets the oldest.
type memo[K comparable, V any] struct {
	mutex   sync.Mutex
	entries map[K]*memoEntry[V]
	order   []K
	weight  int
}

type memoEntry[V any] struct {
	sync.Mutex
	known  bool
	value  V
	weight int
}

// memoBudget is in bytes.
const memoBudget = 256 << 20

// get returns the value for a key. compute also returns roughly how many bytes
// the value holds. A failure is not remembered.
func (m *memo[K, V]) get(k K, compute func() (V, int, error)) (V, error) {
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
	for m.weight > memoBudget {
		m.weight -= m.entries[m.order[0]].weight
		delete(m.entries, m.order[0])
		m.order = m.order[1:]
	}
	return value, nil
}

// must is get for a computation that cannot fail.
func (m *memo[K, V]) must(k K, compute func() (V, int)) V {
	value, _ := m.get(k, func() (V, int, error) {
		value, weight := compute()
		return value, weight, nil
	})
	return value
}
