package measurement

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/qnet/qnet/spec"
)

// A capture receives the packets of a file for every request.
//
// The two capture formats are read here, not by gopacket's pcapgo, because only
// record headers are needed, and because pcapgo misreads binary time
// resolutions and takes a file cut after a header for a whole one.
type capture struct {
	events     map[string]*events // by the interface that is asked for
	interfaces []captureInterface
	packets    int
	dropped    uint64 // by the program that captured
}

type captureInterface struct {
	name    string
	wanted  []*events
	packets int
}

// addInterface declares the next interface, and returns its number.
func (c *capture) addInterface(name string) int {
	number := len(c.interfaces)
	added := captureInterface{name: name}
	if name == "" {
		added.name = strconv.Itoa(number)
	}
	for _, wanted := range slices.Compact([]string{"", added.name, strconv.Itoa(number)}) {
		if e := c.events[wanted]; e != nil {
			added.wanted = append(added.wanted, e)
		}
	}
	c.interfaces = append(c.interfaces, added)
	return number
}

// add counts a packet at its length on the wire.
func (c *capture) add(number int, t int64, length uint32) {
	c.packets++
	on := &c.interfaces[number]
	on.packets++
	for _, e := range on.wanted {
		e.add(t, 8*float64(length))
	}
}

func (c *capture) damagedf(format string, args ...any) error {
	return faultf(0, "the capture is damaged after %s (%s): keep the part before with editcap -r, or capture again",
		count(c.packets, "packet"), fmt.Sprintf(format, args...))
}

// captureReader makes a format's reader of a function that passes packets to a
// capture until it meets an error, which is io.EOF at the end of a whole file.
func captureReader(read func(*bufio.Reader, *capture) error) func(*bufio.Reader, []Request) (*Contents, error) {
	return func(in *bufio.Reader, requests []Request) (*Contents, error) {
		c := &capture{events: map[string]*events{}}
		for _, request := range requests {
			c.events[interfaceOf(request.Trace)] = newEvents(request)
		}
		err := read(in, c)
		cutShort := errors.Is(err, io.ErrUnexpectedEOF)
		if !cutShort && !errors.Is(err, io.EOF) {
			return nil, err
		}
		if c.packets == 0 {
			return nil, faultf(0, "the capture holds no whole packet: capture again")
		}
		answers := map[string]Answer{}
		for wanted := range c.events {
			answers[wanted] = c.answer(wanted, cutShort)
		}
		contents := &Contents{}
		for _, request := range requests {
			answer := answers[interfaceOf(request.Trace)]
			if err := checkCaptureRequest(request.Trace); err != nil {
				answer = Answer{Err: err}
			}
			contents.Answers = append(contents.Answers, answer)
		}
		return contents, nil
	}
}

// interfaceOf returns the name or number of the interface that a trace selects, or "" for all.
func interfaceOf(t *spec.Trace) (wanted string) {
	for _, value := range t.Where { // one at most, in a request that will be answered
		wanted = max(wanted, value)
	}
	return wanted
}

func (c *capture) answer(wanted string, cutShort bool) Answer {
	e := c.events[wanted]
	label := Label{Name: "interface"}
	for _, on := range c.interfaces {
		label.Values, label.Rows = append(label.Values, on.name), append(label.Rows, on.packets)
	}
	if e.span.Start > e.span.End {
		return Answer{Err: faultf(0, "no packet is on that interface: in where, give one of %s", quoteAll(label.Values))}
	}
	s := e.series()
	if !e.crowded {
		s.Resolution = 1 // even times then mean even packets, not a coarse clock
	}
	if cutShort {
		s.notef("the capture is cut short in the middle of a packet: the %s before are read", count(c.packets, "packet"))
	}
	if c.dropped > 0 {
		s.notef("the capturing program dropped %d packets, which are missing from the traffic", c.dropped)
	}
	answer := Answer{Series: s, Rows: s.Rows}
	if len(c.interfaces) > 1 && wanted == "" {
		answer.Labels = []Label{label}
	}
	return answer
}

// checkCaptureRequest refuses attributes that would be ignored.
func checkCaptureRequest(t *spec.Trace) error {
	for name := range t.Where {
		if len(t.Where) > 1 || !strings.EqualFold(name, "interface") {
			return faultf(0, `where can select only a capture's interface, as in where = { interface = "eth0" }: filter by anything else with tcpdump or tshark first`)
		}
	}
	needless := []bool{
		t.Unit != spec.Quantity{} && t.Unit != spec.Quantity{Value: 8, Dimension: spec.Bits},
		t.Kind != "" && t.Kind != spec.EventsTrace,
		t.TimeColumn != "", t.ValueColumn != "", t.TimeUnit != 0 && t.TimeUnit != 1, t.TimeDeltas, t.Interval != 0,
	}
	if i := slices.Index(needless, true); i >= 0 {
		names := []string{"unit", "kind", "time_column", "value_column", "time_unit", "time_deltas", "interval"}
		return faultf(0, "a capture holds its own times and sizes: remove %s", names[i])
	}
	return nil
}

// next returns the n bytes that start a record, without consuming them. The
// error is io.EOF only if nothing is left.
func next(in *bufio.Reader, n int) ([]byte, error) {
	head, err := in.Peek(n)
	if len(head) > 0 && errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return head, err
}

// skip consumes n bytes that must be there.
func skip(in *bufio.Reader, n int) error {
	_, err := in.Discard(n)
	if err != nil && errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}
