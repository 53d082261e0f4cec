package solve

import (
	"crypto/sha256"
	"encoding/binary"
	"math"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/memo"
	"github.com/qnet/qnet/spec"
)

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

func fingerprint[T any](value T) key { return memo.Fingerprint(value) }

func unnamed(sources []*compiler.Source) (copies []*compiler.Source) {
	for _, source := range sources {
		s := *source
		s.Declaration, s.Out = spec.Declaration{}, 0
		copies = append(copies, &s)
	}
	return copies
}
