// Package measurement reads measured traffic and cuts it into slots.
//
// [Read] goes through a file once and returns a [Series] for each [Request].
// Captures yield packets; every other format is presented as a table, from
// which one routine picks times and values. Times are whole nanoseconds, so no
// rounding moves a packet over the edge of a slot.
//
// A new format is a file of its own and a line in [formats].
package measurement

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/qnet/qnet/spec"
)

// A Request asks for one series of a file.
type Request struct {
	Trace      *spec.Trace // its window is left to [Series.Window]
	PacketSize float64     // bits, for values that count packets

	// Events too many to keep are summed in bins of this width. Past MaxBins
	// the bins grow tenfold.
	Bin     time.Duration
	MaxBins int

	// Window, if not nil, holds the only events to read. Bins count from its start.
	Window *Window
}

// An Answer is what a file holds for one [Request].
type Answer struct {
	Series *Series // nil when Err is not
	Err    error

	// Set if the file was read to its end, even when the answer is an error:
	Rows   int     // that match the request's where
	Labels []Label // that take several values in those rows
}

// A Label is a column that tells series apart.
type Label struct {
	Name   string
	Values []string // in order of appearance, up to maxLabelValues
	Rows   []int    // with each value
}

// Contents describes a file, and answers each request in order.
type Contents struct {
	Format      string
	Compression string // "gzip", "zstd" or ""
	Columns     []Column
	Answers     []Answer
}

// An Error is a fault in a file, or a question about it that the request leaves
// open. Text from the file appears in it only in quotes, with escapes.
type Error struct {
	Line   int // 0 for the file as a whole
	Reason string

	// For a question: the attribute that settles it, and a function that sets
	// the likeliest answer, if there is one.
	Attribute string
	Guess     func(*spec.Trace)
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return e.Reason
	}
	return fmt.Sprintf("line %d: %s", e.Line, e.Reason)
}

func faultf(line int, format string, args ...any) *Error {
	return &Error{Line: line, Reason: fmt.Sprintf(format, args...)}
}

func askf(attribute string, guess func(*spec.Trace), format string, args ...any) *Error {
	return &Error{Reason: fmt.Sprintf(format, args...), Attribute: attribute, Guess: guess}
}

// A format is a kind of file.
type format struct {
	name    string
	binary  bool
	matches func(head []byte) bool
	read    func(in *bufio.Reader, requests []Request) (*Contents, error)
}

// formats lists the formats in the order in which they are tried.
var formats = []format{
	{"pcap", true, isPcap, captureReader(readPcap)},
	{"pcapng", true, isPcapng, captureReader(readPcapng)},
	{"iperf3", false, isJSONWith(`"intervals"`, `"test_start"`, `"connected"`, `"sum_sent"`), tableReader(openIperf3)},
	{"rrdtool", false, isJSONWith(`"legend"`, `"about"`), tableReader(openRRDtool)},
	{"prometheus", false, isJSONWith(`"`), tableReader(openPrometheus)},
	{"iostat", false, isIOStat, tableReader(openIOStat)},
	{"table", false, func([]byte) bool { return true }, tableReader(openDelimited)},
	{"mahimahi", false, func([]byte) bool { return false }, tableReader(openMahimahi)}, // else found among tables
}

// Read reads a file, which may be compressed. The requests all name the same
// format, or none. The error is one that concerns them all.
func Read(r io.Reader, requests []Request) (*Contents, error) {
	in, compression, release, err := decompress(r)
	if err != nil {
		return nil, err
	}
	defer release()
	f, in, err := detect(in, requests[0].Trace.Format)
	if err != nil {
		return nil, err
	}
	contents, err := f.read(in, requests)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, faultf(0, "the file is cut short: copy or export it again")
	}
	if err != nil {
		return nil, err
	}
	if contents.Format == "" {
		contents.Format = f.name
	}
	contents.Compression = compression
	return contents, nil
}

// detect finds the format of a file, and for text returns a reader of UTF-8.
func detect(in *bufio.Reader, name string) (format, *bufio.Reader, error) {
	name = strings.ToLower(name)
	if name == "csv" || name == "tsv" {
		name = "table"
	}
	if name != "" && !slices.ContainsFunc(formats, func(f format) bool { return f.name == name }) {
		names := make([]string, len(formats))
		for i, f := range formats {
			names[i] = f.name
		}
		return format{}, nil, faultf(0, "the format %s is unknown: leave format out, or use one of %s", quote(name), quoteAll(names))
	}
	head, err := peek(in)
	if err != nil {
		return format{}, nil, err
	}
	if i := slices.IndexFunc(formats, func(f format) bool { return f.binary && f.matches(head) }); i >= 0 {
		if name != "" && !strings.HasPrefix(name, "pcap") {
			return format{}, nil, faultf(0, "the file is a %s capture, not %s: leave format out", formats[i].name, name)
		}
		return formats[i], in, nil
	}
	in = decodeText(in, head)
	if head, err = peek(in); err != nil {
		return format{}, nil, err
	}
	if err := refuseForeign(head); err != nil {
		return format{}, nil, err
	}
	for _, f := range formats {
		if !f.binary && (f.name == name || name == "" && f.matches(head)) {
			return f, in, nil
		}
	}
	return format{}, nil, faultf(0, "the file is text, not a %s capture: leave format out", name)
}
