package memo

import (
	"errors"
	"sync"
	"sync/atomic"
	"testing"
)

func TestAValueIsComputedOnce(t *testing.T) {
	var m Memo[int, int]
	var calls atomic.Int32
	var group sync.WaitGroup
	for i := range 40 {
		group.Go(func() {
			key := i % 4
			got := m.Must(key, func() (int, int) {
				calls.Add(1)
				return 10 * key, 1
			})
			if got != 10*key {
				t.Errorf("key %d gives %d", key, got)
			}
		})
	}
	group.Wait()
	if calls.Load() != 4 || m.Size() != 4 {
		t.Errorf("4 keys took %d computations, and %d are kept", calls.Load(), m.Size())
	}
}

func TestAFailureIsNotRemembered(t *testing.T) {
	var m Memo[string, int]
	failure := errors.New("cancelled")
	if _, err := m.Get("k", func() (int, int, error) { return 0, 0, failure }); !errors.Is(err, failure) || m.Size() != 0 {
		t.Errorf("the error is %v, and %d values are kept", err, m.Size())
	}
	if got := m.Must("k", func() (int, int) { return 7, 1 }); got != 7 {
		t.Errorf("the second try gives %d, want 7", got)
	}
}

func TestTheOldestIsForgottenOverTheBudget(t *testing.T) {
	var m Memo[int, string]
	for key := range 3 {
		m.Must(key, func() (string, int) { return "first", Budget / 2 })
	}
	for key, want := range []string{"again", "first", "first"} {
		if got := m.Must(key, func() (string, int) { return "again", 0 }); got != want {
			t.Errorf("key %d gives %q, want %q", key, got, want)
		}
	}
}
