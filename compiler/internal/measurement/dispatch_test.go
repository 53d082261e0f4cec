package measurement

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/qnet/qnet/spec"
)

func TestSeriesReadTogetherAreAsThoseReadAlone(t *testing.T) {
	var file strings.Builder
	file.WriteString("time,src,dst,bps\n")
	for row := range 10 {
		// The cells of the first two pairs run together to the same text.
		for i, pair := range []string{"a,bc", "ab,c", "a,c", "Zürich,c", "10.0.0.1,d", "10.0.1.1,d"} {
			fmt.Fprintf(&file, "%d,%s,%d\n", 1717200000+300*row, pair, 1000*i+row*row%7)
		}
		fmt.Fprintf(&file, "%d,faulty,e,12x\n", 1717200000+300*row)
	}
	var requests []Request
	for _, filter := range []map[string]string{
		{"src": "a", "dst": "bc"}, {"src": "ab", "dst": "c"}, {"dst": "bc"}, {"src": "Zürich"}, {"src": "10.0.0.0/24"},
		{"src": "faulty"}, {"src": "absent"}, {"absent": "a"}, {"src": "a"}, nil,
	} {
		requests = append(requests, Request{Trace: &spec.Trace{Where: filter}})
	}
	answers := func(requests []Request) (described []string) {
		contents, err := Read(strings.NewReader(file.String()), requests)
		if err != nil {
			t.Fatal(err)
		}
		for _, a := range contents.Answers {
			described = append(described, fmt.Sprint(a.Series, a.Err, a.Rows, a.Labels))
		}
		return described
	}
	var alone []string
	for i := range requests {
		alone = append(alone, answers(requests[i:i+1])...)
	}
	if diff := cmp.Diff(alone, answers(requests)); diff != "" {
		t.Errorf("(-alone +together):\n%s", diff)
	}
}
