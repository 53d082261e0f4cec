package report_test

import (
	"bytes"
	"context"
	"errors"
	"html"
	"image/png"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/extension"
	rendering "github.com/yuin/goldmark/renderer/html"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report"
	"github.com/qnet/qnet/spec"
)

func studyAt(path string, observeSlots int) *engine.Study {
	return &engine.Study{
		Options: engine.Options{ObserveSlots: observeSlots},
		Load: func(scenario string, overrides map[string]float64) (*spec.Model, spec.Diagnostics) {
			return spec.Load(path, spec.Options{Scenario: scenario, Overrides: overrides})
		},
	}
}

func capacityOf(t *testing.T, study *engine.Study) report.Capacity {
	t.Helper()
	study.Options.Distributions = true
	result, err := study.Plan(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	outlook, err := study.Outlook(t.Context(), result)
	if err != nil {
		t.Fatal(err)
	}
	return report.Capacity{Result: result, Outlook: outlook, Folder: filepath.Dir(result.Inputs[0].File), Version: "devel"}
}

func filesIn(t *testing.T, dir string) map[string][]byte {
	t.Helper()
	entries, err := os.ReadDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	files := map[string][]byte{}
	for _, entry := range entries {
		if files[entry.Name()], err = os.ReadFile(filepath.Join(dir, entry.Name())); err != nil {
			t.Fatal(err)
		}
	}
	return files
}

func reportIn(t *testing.T, dir string, c report.Capacity) map[string][]byte {
	t.Helper()
	if err := report.WriteFolder(t.Context(), dir, c); err != nil {
		t.Fatal(err)
	}
	return filesIn(t, dir)
}

var (
	tagPattern   = regexp.MustCompile(`<[^>]*>`)
	imagePattern = regexp.MustCompile(`<img src="([^"]*)" alt="[^"]+"`)
)

// wordsOf returns what a reader sees of the body of a page.
func wordsOf(page string) []string {
	_, page, _ = strings.Cut(page, "<h1>")
	return strings.Fields(html.UnescapeString(tagPattern.ReplaceAllString(page, " ")))
}

func TestDegenerateModel(t *testing.T) {
	c := capacityOf(t, studyAt("testdata/degenerate.hcl", 2000))
	files := reportIn(t, t.TempDir(), c)
	var rendered bytes.Buffer
	github := goldmark.New(goldmark.WithExtensions(extension.GFM), goldmark.WithRendererOptions(rendering.WithUnsafe()))
	if err := github.Convert(files["report.md"], &rendered); err != nil {
		t.Fatal(err)
	}
	words := wordsOf(rendered.String())
	const pictures = 6

	t.Run("every picture is linked and has alt text", func(t *testing.T) {
		linked := []string{"report.md", "result.json"}
		for _, match := range imagePattern.FindAllStringSubmatch(rendered.String(), -1) {
			if _, err := png.Decode(bytes.NewReader(files[match[1]])); err != nil {
				t.Errorf("%s: %v", match[1], err)
			}
			linked = append(linked, match[1])
		}
		// The topology, the two queues that lose anything and one with a limit on loss, the backlog of one, and one of four alike sources.
		slices.Sort(linked)
		if len(linked) != 2+pictures || !slices.Equal(linked, slices.Sorted(maps.Keys(files))) {
			t.Errorf("the report links %q", linked)
		}
	})
	t.Run("text stays text", func(t *testing.T) {
		text := strings.Join(words, " ")
		for _, want := range []string{c.Result.Name, c.Result.Description, `Queue link["../a|b](x)"]`, `queue (2) link["東京"]`, "Its backlog grows without end."} {
			if !strings.Contains(text, want) {
				t.Errorf("the report does not read %q", want)
			}
		}
		if raw := regexp.MustCompile(`NaN|\bInf\b|%!`).FindString(text); raw != "" {
			t.Errorf("the report holds %q", raw)
		}
	})
	t.Run("HTML is the same report in one file", func(t *testing.T) {
		dir := t.TempDir()
		if err := report.WriteHTML(t.Context(), filepath.Join(dir, "r.html"), c); err != nil {
			t.Fatal(err)
		}
		page := string(filesIn(t, dir)["r.html"])
		if diff := cmp.Diff(words, wordsOf(page)); diff != "" {
			t.Error(diff)
		}
		if links := strings.Count(page, " src=") + strings.Count(page, " href="); links != pictures || strings.Count(page, ` src="data:image/png`) != links {
			t.Errorf("the page has %d links, and should hold %d pictures", links, pictures)
		}
	})
}

func TestReportIsTheSameOnAnyNumberOfCores(t *testing.T) {
	var reports []map[string][]byte
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, cores := range []int{1, 4} {
		runtime.GOMAXPROCS(cores)
		reports = append(reports, reportIn(t, t.TempDir(), capacityOf(t, studyAt("../examples/hbsp", 2000))))
	}
	if !maps.EqualFunc(reports[0], reports[1], bytes.Equal) {
		t.Error("the reports differ")
	}
}

func TestReportOfAlikeQueuesIsAsShortAsThatOfOne(t *testing.T) {
	one := reportIn(t, t.TempDir(), capacityOf(t, failingStudy(t, `["k0"]`)))
	many := reportIn(t, t.TempDir(), capacityOf(t, failingStudy(t, `[for i in range(120) : "k${i}"]`)))
	lines := func(files map[string][]byte) int { return bytes.Count(files["report.md"], []byte("\n")) }
	if len(many) != len(one) || lines(many) > lines(one)+6 {
		t.Errorf("there are %d files and %d lines, and for one queue %d and %d", len(many), lines(many), len(one), lines(one))
	}
	if size, err := png.DecodeConfig(bytes.NewReader(many["topology.png"])); err != nil || size.Height > size.Width {
		t.Errorf("the topology is %d by %d; error: %v", size.Width, size.Height, err)
	}
	for _, want := range []string{" and 119 like it (now 1 kb/s). Every objective is then met.", `| q["k0"] +119 alike |`, "the worst of 120 | **FAIL** |"} {
		if !bytes.Contains(many["report.md"], []byte(want)) {
			t.Errorf("the report does not read %q", want)
		}
	}
}

func TestInterruptedReportLeavesThePreviousOne(t *testing.T) {
	dir := t.TempDir()
	before := reportIn(t, dir, capacityOf(t, failingStudy(t, `["a"]`)))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := report.WriteFolder(ctx, dir, capacityOf(t, failingStudy(t, `["b"]`))); !errors.Is(err, context.Canceled) {
		t.Errorf("the error is %v", err)
	}
	if !maps.EqualFunc(before, filesIn(t, dir), bytes.Equal) {
		t.Error("the folder has changed")
	}
}

// An objective can be undecided far from its limit, so the banner must give the real reason.
func TestUndecidedBannerGivesTheReason(t *testing.T) {
	tandem, err := os.ReadFile("../examples/tandem/main.hcl")
	if err != nil {
		t.Fatal(err)
	}
	c := capacityOf(t, studyOfText(t, string(tandem)+`
objective "proved" {
  target   = path.end_to_end
  max_loss = "5%"
  proof    = true
}`))
	page := string(reportIn(t, t.TempDir(), c)["report.md"])
	for _, want := range []string{
		"> **UNDECIDED.** The network may miss objective proved.", "neither a pass nor a failure: the estimate is within the limit but what can be proved is not",
		"**Room to grow:** none is certain", "**How sure:** 1 objective cannot be shown to pass or to fail. The passes rest on ",
	} {
		if !strings.Contains(page, want) {
			t.Errorf("the report lacks %q:\n%.1500s", want, page)
		}
	}
}
