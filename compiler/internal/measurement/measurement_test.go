package measurement

import (
	"bytes"
	"flag"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/qnet/qnet/spec"
)

var (
	inBits  = spec.Quantity{Value: 1, Dimension: spec.Bits}
	inBytes = spec.Quantity{Value: 8, Dimension: spec.Bits}
	inBPS   = spec.Quantity{Value: 1, Dimension: spec.BitsPerSecond}
	nan     = math.NaN()
)

// TestMain seeds the property tests, unless the command line does.
func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1") // rapid defines the flag
	m.Run()
}

func read(content []byte, trace spec.Trace) (*Series, error) {
	contents, err := Read(bytes.NewReader(content), []Request{{Trace: &trace, PacketSize: 1000, Bin: time.Second, MaxBins: 1000}})
	if err != nil {
		return nil, err
	}
	return contents.Answers[0].Series, contents.Answers[0].Err
}

func mustRead(t *testing.T, content []byte, trace spec.Trace) *Series {
	t.Helper()
	s, err := read(content, trace)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func checkSlots(t *testing.T, s *Series, width time.Duration, want ...float64) {
	t.Helper()
	got, ok := s.Cut(width)
	if diff := cmp.Diff(want, got, cmpopts.EquateNaNs(), cmpopts.EquateApprox(1e-12, 0), cmpopts.EquateEmpty()); !ok || diff != "" {
		t.Errorf("slots of %v (-want +got):\n%s", width, diff)
	}
}

// checkWarnings wants one warning with each text, and no other.
func checkWarnings(t *testing.T, s *Series, want ...string) {
	t.Helper()
	got := s.Warnings()
	for _, text := range want {
		if !strings.Contains(strings.Join(got, "\n"), text) {
			t.Errorf("no warning has %q: %q", text, got)
		}
	}
	if len(got) != len(want) {
		t.Errorf("got the warnings %q, want %d", got, len(want))
	}
}

func checkError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got the error %v, want one with %q", err, want)
	}
}
