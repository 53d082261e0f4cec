package solve

import (
	"github.com/qnet/qnet/engine/internal/flow"
	"github.com/qnet/qnet/engine/internal/memo"
)

// A Cache keeps what is slow to compute by the key of all that it depends on.
// The zero value is empty, and it is safe for concurrent use.
type Cache struct {
	processes    memo.Memo[key, flow.Flow]
	solutions    memo.Memo[key, *solution]
	measurements memo.Memo[key, measurement]
	samples      memo.Memo[key, sample]
}

// Len returns the number of solved queues that the cache holds.
func (c *Cache) Len() int { return c.solutions.Size() }
