package report

import (
	"bufio"
	"fmt"
	"io"
	"strings"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/natural"
)

// An Output says how to write an answer. The zero value is plain text.
type Output struct {
	Format string // each function lists its own
	Color  bool   // colour text for a terminal

	// Text and markdown fit about a screen, unless one of these is set.
	Explain bool // add every kind of table, the legend and the assumptions
	All     bool // and list every element, however many there are

	Difference *engine.Difference // from a baseline, if any

	// Network, if not nil, is the one that a sizing or a forecast is of. Its links are then
	// named by their ends, as in a plan, and not by their addresses.
	Network *compiler.Network

	// Locate, if not nil, turns the name of a model's file into its path within
	// the repository, which is how CI systems know it.
	Locate func(file string) string
}

func (o Output) locate(file string) string {
	if o.Locate == nil {
		return file
	}
	return o.Locate(file)
}

// WritePlan writes a result as text, json, markdown (a comment for a pull
// request), junit or github (annotations of GitHub Actions).
func WritePlan(w io.Writer, result *engine.Result, o Output) error {
	return render(w, result, o, map[string]renderer[*engine.Result]{
		"text": planText, "json": planJSON, "markdown": planMarkdown, "junit": planJUnit, "github": planGitHub,
	})
}

// A renderer writes a value in one format. It need not check its writes, as out
// keeps the first error.
type renderer[V any] func(out *bufio.Writer, value V, o Output) error

func render[V any](w io.Writer, value V, o Output, formats map[string]renderer[V]) error {
	if o.Format == "" {
		o.Format = "text"
	}
	write := formats[o.Format]
	if write == nil {
		return fmt.Errorf("unknown format %q: use one of %s", o.Format, strings.Join(natural.Keys(formats), ", "))
	}
	out := bufio.NewWriter(w)
	if err := write(out, value, o); err != nil {
		return err
	}
	return out.Flush()
}

func planJSON(out *bufio.Writer, result *engine.Result, o Output) error {
	return writeIndented(out, struct {
		*engine.Result
		Difference *engine.Difference `json:"difference,omitempty"`
	}{result, o.Difference})
}
