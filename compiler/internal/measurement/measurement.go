// Package measurement reads measured traffic and cuts it into slots.
//
// [Read] goes through a file once and returns a [Series] for each [Request].
// Times are whole nanoseconds, so no rounding moves a packet over the edge of a slot.
//
// The packages below know the formats (capture and table), the notations (cell)
// and the names of columns (heading). This one infers what a request leaves
// open, and makes a series of the packets or the rows.
package measurement

import (
	"bufio"
	"errors"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/qnet/qnet/compiler/internal/measurement/capture"
	"github.com/qnet/qnet/compiler/internal/measurement/cell"
	"github.com/qnet/qnet/compiler/internal/measurement/fault"
	"github.com/qnet/qnet/compiler/internal/measurement/table"
	"github.com/qnet/qnet/spec"
)

// A Request asks for one series of a file.
type Request struct {
	Trace      *spec.Trace // its window is left to [Series.Select]
	PacketSize float64     // bits, for values that count packets and for an overhead

	// Up to MaxEvents events, or about a million if that is more, are kept one by one.
	// More are summed in bins of the width Bin. Past MaxBins the bins grow tenfold.
	MaxEvents int
	Bin       time.Duration
	MaxBins   int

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
	Columns     []table.Column
	Answers     []Answer
}

// An Error is a fault in a file, or a question about it that the request leaves open.
type Error = fault.Error

// Duration rounds seconds to nanoseconds. It saturates beyond any trace's span.
func Duration(seconds float64) time.Duration { return cell.Duration(seconds) }

// Read reads a file, which may be compressed. The requests all name the same
// format, or none. The error is one that concerns them all.
func Read(r io.Reader, requests []Request) (*Contents, error) {
	in, compression, release, err := decompress(r)
	if err != nil {
		return nil, err
	}
	defer release()
	contents, err := readFormat(in, requests)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, fault.At(0, "the file is cut short: copy or export it again")
	}
	if err != nil {
		return nil, err
	}
	contents.Compression = compression
	return contents, nil
}

// readFormat reads a file in the format that the requests name, or else in the one that it has.
func readFormat(in *bufio.Reader, requests []Request) (*Contents, error) {
	name, err := formatName(requests[0].Trace.Format)
	if err != nil {
		return nil, err
	}
	head, err := peek(in)
	if err != nil {
		return nil, err
	}
	if found := captureFormat(head); found != "" {
		if name != "" && !strings.HasPrefix(name, "pcap") {
			return nil, fault.At(0, "the file is a %s capture, not %s: leave format out", found, name)
		}
		return readCapture(in, found, requests)
	}
	in = decodeText(in, head)
	if head, err = peek(in); err != nil {
		return nil, err
	}
	if err := refuseForeign(head); err != nil {
		return nil, err
	}
	for _, f := range table.Formats {
		if f.Name == name || name == "" && f.Matches(head) {
			return readTable(in, f, requests)
		}
	}
	return nil, fault.At(0, "the file is text, not a %s capture: leave format out", name)
}

func formatName(written string) (string, error) {
	names := []string{"pcap", "pcapng"}
	for _, f := range table.Formats {
		names = append(names, f.Name)
	}
	switch name := strings.ToLower(written); {
	case name == "csv" || name == "tsv":
		return "table", nil
	case name == "" || slices.Contains(names, name):
		return name, nil
	}
	return "", fault.At(0, "the format %s is unknown: leave format out, or use one of %s", fault.Quote(written), strings.Join(names, ", "))
}

func captureFormat(head []byte) string {
	switch {
	case capture.IsPcap(head):
		return "pcap"
	case capture.IsPcapng(head):
		return "pcapng"
	}
	return ""
}
