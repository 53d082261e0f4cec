package report

import (
	"bufio"
	"encoding/xml"
	"fmt"
	"slices"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report/internal/escape"
	"github.com/qnet/qnet/report/internal/view"
)

type junitCounts struct {
	Name     string `xml:"name,attr"`
	Tests    int    `xml:"tests,attr"`
	Failures int    `xml:"failures,attr"`
	Errors   int    `xml:"errors,attr"`
}

type junitSuites struct {
	XMLName xml.Name `xml:"testsuites"`
	junitCounts
	Suites []*junitSuite `xml:"testsuite"`
}

type junitSuite struct {
	junitCounts
	Cases []junitCase `xml:"testcase"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	File    string        `xml:"file,attr"`
	Line    int           `xml:"line,attr"`
	Failure *junitFailure `xml:"failure"`
	Output  string        `xml:"system-out,omitempty"`
}

type junitFailure struct {
	Type    engine.Verdict `xml:"type,attr"`
	Message string         `xml:"message,attr"`
	Text    string         `xml:",chardata"`
}

// planJUnit writes a suite for each scenario and a case for each objective. An
// undecided objective is a failure, as it is for the exit code.
func planJUnit(out *bufio.Writer, result *engine.Result, o Output) error {
	all := junitSuites{junitCounts: junitCounts{Name: escape.Terminal(result.Name)}}
	suiteOf := func(scenario string) *junitSuite {
		name := escape.Terminal(strings.TrimSuffix(result.Name+"."+scenario, "."))
		if n := len(all.Suites); n == 0 || all.Suites[n-1].Name != name {
			all.Suites = append(all.Suites, &junitSuite{junitCounts: junitCounts{Name: name}})
		}
		return all.Suites[len(all.Suites)-1]
	}
	suiteOf(result.Scenario) // some readers refuse a file without a suite
	for _, f := range view.FindingsOf(result) {
		suite := suiteOf(f.Scenario)
		c := junitCase{Name: escape.Terminal(f.Name), Class: suite.Name, File: escape.Terminal(o.locate(f.Range.File)), Line: f.Range.Line}
		figures := []string{f.Description}
		for _, check := range f.Checks {
			figures = append(figures, f.CheckSentence(check), exactCheck(check))
		}
		c.Output = safeLines(figures)
		if f.Verdict != engine.Pass {
			why := f.Explanation()
			c.Failure = &junitFailure{f.Verdict, escape.Terminal(why[0]), safeLines(slices.Insert(why, 0, f.Headline()+"."))}
			suite.Failures++
			all.Failures++
		}
		suite.Cases = append(suite.Cases, c)
		suite.Tests++
		all.Tests++
	}
	encoded, err := xml.MarshalIndent(all, "", "  ")
	fmt.Fprintf(out, "%s%s\n", xml.Header, encoded)
	return err
}

// exactCheck gives a program the figures that the sentences round, in bits and seconds.
func exactCheck(c engine.Check) string {
	return fmt.Sprintf("%s: limit=%.12g lower=%.12g upper=%.12g", c.Criterion, c.Limit, c.Figure.Lower, c.Figure.Upper)
}

func safeLines(lines []string) string { return strings.TrimSpace(Printable(strings.Join(lines, "\n"))) }
