package solve

import (
	"github.com/qnet/qnet/engine/internal/flow"
	"github.com/qnet/qnet/engine/internal/memo"
	"github.com/qnet/qnet/engine/internal/simulate"
)

// A Cache keeps what is slow to compute by the key of all that it depends on.
// The zero value is empty, and it is safe for concurrent use.
type Cache struct {
	processes    memo.Memo[key, flow.Flow]
	solutions    memo.Memo[key, *solution]
	measurements memo.Memo[key, measurement]
	samples      memo.Memo[key, sample]
	runs         simulate.Cache
}

// Runs returns the part of the cache that is the simulator's, or nil for a nil cache.
func (c *Cache) Runs() *simulate.Cache {
	if c == nil {
		return nil
	}
	return &c.runs
}

// expect prepares for a network of some queues. If their solutions cannot all be kept, the oldest would
// be gone before they are next wanted. So it keeps only enough for the equal queues within one solve.
func (c *Cache) expect(queues int) {
	if queues*smallKernelBytes > memo.Budget {
		c.solutions.Limit(memo.Budget / 16)
	}
}

// Len returns the number of solved queues that the cache holds.
func (c *Cache) Len() int { return c.solutions.Size() }
