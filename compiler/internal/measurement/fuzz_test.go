package measurement

import (
	"encoding/binary"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/qnet/qnet/spec"
)

func FuzzTable(f *testing.F) {
	for _, test := range tables {
		f.Add([]byte(test.content), byte(0))
	}
	for _, test := range questions {
		f.Add([]byte(test.content), byte(3))
	}
	addRecordings(f, "*sv", "*.txt")
	fuzz(f, "")
}

func FuzzJSON(f *testing.F) {
	addRecordings(f, "*.json")
	fuzz(f, "{")
}

func FuzzCapture(f *testing.F) {
	f.Add(syntheticPcap(binary.BigEndian, 0xa1b23c4d), byte(0))
	addRecordings(f, "*.pcap", "*.pcapng")
	fuzz(f, "")
}

func FuzzDetection(f *testing.F) {
	for _, content := range spellings {
		f.Add([]byte(content), byte(1))
	}
	for content := range faults {
		f.Add([]byte(content), byte(2))
	}
	addRecordings(f, "*.gz", "*.zst")
	fuzz(f, "")
}

func addRecordings(f *testing.F, patterns ...string) {
	f.Helper()
	for _, pattern := range patterns {
		names, _ := filepath.Glob("../../testdata/measurements/" + pattern)
		for _, name := range names {
			content, err := os.ReadFile(name)
			if err != nil {
				f.Fatal(err)
			}
			if !strings.HasSuffix(name, ".json") {
				content = content[:min(len(content), 1500)]
			}
			f.Add(content, byte(0))
		}
	}
}

var fuzzedTraces = []spec.Trace{
	{},
	{Unit: inBits, Kind: spec.VolumeTrace},
	{Unit: inBPS},
	{Unit: inBytes, Kind: spec.CounterTrace},
	{Unit: inBits, Interval: 0.04},
	{Unit: inBits, Interval: 1e9, Kind: spec.EventsTrace},
	{Unit: inBits, Interval: 1, Kind: spec.CounterTrace, ValueColumn: "1"},
	{Unit: inBits, TimeDeltas: true, TimeColumn: "2", ValueColumn: "1", TimeUnit: 86400},
	{Where: map[string]string{"1": "0"}, DateOrder: "ymd"},
	{Format: "mahimahi"},
	{Format: "iostat"},
}

// fuzz reads files that start with a prefix, answering each question with its guess.
func fuzz(f *testing.F, prefix string) {
	f.Helper()
	f.Fuzz(func(t *testing.T, content []byte, choice byte) {
		content = []byte(prefix + strings.TrimPrefix(string(content), prefix))
		trace := fuzzedTraces[int(choice)%len(fuzzedTraces)]
		for range 10 {
			s, err := read(content, trace)
			if err == nil {
				checkSound(t, s)
				return
			}
			fault, ok := errors.AsType[*Error](err)
			if !ok {
				t.Fatalf("the error %v is not one about the file", err)
			}
			if checkPrintable(t, fault.Reason); fault.Guess == nil {
				return
			}
			fault.Guess(&trace)
		}
	})
}

func checkSound(t *testing.T, s *Series) {
	t.Helper()
	checkPrintable(t, strings.Join(s.Warnings(), " "))
	if s.Duration() < 0 || s.Covered() < 0 || s.Resolution < 1 || !(s.Bits >= 0) || math.IsInf(s.Bits, 1) {
		t.Fatalf("the series spans %v at %v with %v bits", s.Duration(), s.Resolution, s.Bits)
	}
	volumes, _ := s.Cut(s.Duration()/50 + 1)
	sum := 0.0
	for _, bits := range volumes {
		if bits < 0 || math.IsInf(bits, 1) || math.IsNaN(bits) && len(s.Gaps) == 0 {
			t.Fatalf("a slot has %v bits", bits)
		}
		sum += bits
	}
	if len(s.Gaps) == 0 && sum > s.Bits*(1+1e-9)+1e-300 {
		t.Fatalf("the slots hold %v bits of %v", sum, s.Bits)
	}
}

func checkPrintable(t *testing.T, message string) {
	t.Helper()
	if !utf8.ValidString(message) || strings.ContainsFunc(message, unicode.IsControl) {
		t.Fatalf("the message %q is not safe to print", message)
	}
}
