package measurement

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/qnet/qnet/spec"
)

// tshark -z io,stat draws a box. Its head gives the duration, the interval and
// the filter of each group of columns, and its rows look like this:
//
//	|   0.04 <>   0.08 |      1 |    64 |

var (
	ioStatTitle   = lazily(`(?m)^\| *IO Statistics`)
	ioStatSetting = lazily(`^\| *(Duration|Interval): *([\d.,]+) *secs`)
	ioStatGroup   = lazily(`^\| *(?:Col)? *\d+: *(.*?) *\|`)
)

func isIOStat(head []byte) bool {
	return bytes.Contains(head, []byte("IO Statistics")) && ioStatTitle().Match(head)
}

func openIOStat(in *bufio.Reader) (*table, error) {
	l := &lines{in: in}
	first, all := l.peek(sampleRows)
	t := &table{complete: all, known: spec.Trace{TimeColumn: "1", Kind: spec.VolumeTrace, DecimalMark: "."}}
	s := splitter{separator: '|'}
	cellsOf := func(text []byte) [][]byte {
		cells, _ := s.split(bytes.Trim(bytes.ReplaceAll(text, []byte{','}, []byte{'.'}), "| "))
		start, _, _ := bytes.Cut(cells[0], []byte("<>"))
		cells[0] = bytes.TrimSpace(start)
		return cells
	}
	var groups []string
	var duration float64
	for _, line := range first {
		setting, group := ioStatSetting().FindSubmatch(line.text), ioStatGroup().FindSubmatch(line.text)
		switch cells := cellsOf(line.text); {
		case t.names != nil:
			if len(cells) > 1 {
				t.sample = append(t.sample, row{line.number, cells}.clone())
			}
		case setting != nil:
			seconds, _, _ := parseDecimal(bytes.ReplaceAll(setting[2], []byte{','}, []byte{'.'}), '.')
			if setting[1][0] == 'D' {
				duration = seconds.float()
			} else {
				t.known.Interval = seconds.float()
			}
		case group != nil:
			groups = append(groups, text(group[1]))
		case len(cells) > 1 && slices.Contains([]string{"Interval", "Time", "Date and time"}, string(cells[0])):
			t.names = ioStatNames(cells, groups)
		}
	}
	if len(t.sample) == 0 {
		return t, l.err
	}
	if typeOf(t.sample[0].cells[0]) == Number {
		t.end = int64(min(Duration(duration), latest))
	}
	t.rows = func(yield func(row) bool) error {
		var lastStart []byte
		for text, ok := l.next(); ok; text, ok = l.next() {
			switch cells := cellsOf(text); {
			case l.last < t.sample[0].line:
			case text[0] == '=':
				t.endWithin(lastStart)
				return nil
			default:
				if lastStart = cells[0]; !yield(row{l.last, cells}) {
					return nil
				}
			}
		}
		return cmp.Or[error](l.err, faultf(l.last, "the table is cut short, before its last line of equals signs: run tshark again"))
	}
	return t, nil
}

// endWithin mends the rounding of the duration: a capture ends inside its last row.
func (t *table) endWithin(lastStart []byte) {
	if start, ok := (scalar{text: lastStart}).nanoseconds(); ok && t.end != 0 {
		t.end = max(start+1, min(t.end, start+int64(min(Duration(t.known.Interval), longestStep))-1))
	}
}

// ioStatNames names the columns. With several groups, each has its filter before it, as in "tcp Bytes".
func ioStatNames(header [][]byte, groups []string) []string {
	names := []string{text(header[0])}
	group := 0
	for i, cell := range header[1:] {
		name := text(cell)
		if i > 0 && name != "Bytes" {
			group++
		}
		if len(groups) > 1 && group < len(groups) && !strings.HasPrefix(groups[group], "Frames and bytes") {
			name = fmt.Sprintf("%s %s", groups[group], name)
		}
		names = append(names, name)
	}
	return names
}
