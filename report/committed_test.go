package report_test

import (
	"bytes"
	"fmt"
	"image/color"
	"image/png"
	"maps"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// TestCommittedReport keeps the report of examples/tandem current. With
// QNET_UPDATE set it rewrites it. Figures may differ a little, as their last
// digits do between processors.
func TestCommittedReport(t *testing.T) {
	const dir = "examples/tandem/report"
	t.Chdir("..")
	c := capacityOf(t, studyAt(filepath.Dir(dir), 0))
	if os.Getenv("QNET_UPDATE") != "" {
		reportIn(t, dir, c)
	}
	committed, fresh := filesIn(t, dir), reportIn(t, t.TempDir(), c)
	const remedy = "run QNET_UPDATE=1 go test ./report -run Committed, and review the change"
	if was, is := slices.Sorted(maps.Keys(committed)), slices.Sorted(maps.Keys(fresh)); !slices.Equal(was, is) {
		t.Fatalf("%s holds %q, and should hold %q: %s", dir, was, is, remedy)
	}
	for name := range fresh {
		compare := compareTexts
		if filepath.Ext(name) == ".png" {
			compare = comparePictures
		}
		if err := compare(committed[name], fresh[name]); err != nil {
			t.Errorf("%s is out of date, as %v: %s", name, err, remedy)
		}
	}
}

var (
	numberPattern = regexp.MustCompile(`\d+(\.\d+)?(e[-+]?\d+)?`)
	digestPattern = regexp.MustCompile(`"digest": "\w*"`) // it hashes computed numbers, to their last bit
)

func compareTexts(committed, fresh []byte) error {
	lines := func(text []byte) []string {
		return strings.Split(strings.NewReplacer("\r", "", `\\`, "/").Replace(digestPattern.ReplaceAllString(string(text), "")), "\n")
	}
	near := func(a, b string) bool {
		x, _ := strconv.ParseFloat(a, 64)
		y, _ := strconv.ParseFloat(b, 64)
		// A figure of two digits that is rounded outward may tip by one in its last.
		tipped := 0.0
		if digits := strings.Trim(strings.ReplaceAll(a, ".", ""), "0"); len(digits) <= 2 && len(a) > 1 {
			tipped = math.Pow(10, math.Floor(math.Log10(x))-1)
		}
		return a == b || math.Abs(x-y) <= max(0.01*x, 1.01*tipped, 1e-12)
	}
	was, is := lines(committed), lines(fresh)
	for i := range min(len(was), len(is)) {
		if !slices.Equal(numberPattern.Split(was[i], -1), numberPattern.Split(is[i], -1)) ||
			!slices.EqualFunc(numberPattern.FindAllString(was[i], -1), numberPattern.FindAllString(is[i], -1), near) {
			return fmt.Errorf("line %d has gone from %q to %q", i+1, was[i], is[i])
		}
	}
	if len(was) != len(is) {
		return fmt.Errorf("it has %d lines and not %d", len(was), len(is))
	}
	return nil
}

// comparePictures allows about as much difference as a few changed digits make.
func comparePictures(committed, fresh []byte) error {
	was, err := png.Decode(bytes.NewReader(committed))
	if err != nil {
		return err
	}
	is, err := png.Decode(bytes.NewReader(fresh))
	if err != nil {
		return err
	}
	size, changed := is.Bounds().Size(), 0
	if was.Bounds() != is.Bounds() {
		return fmt.Errorf("its size should be %v", size)
	}
	grey := func(c color.Color) float64 { return float64(color.GrayModel.Convert(c).(color.Gray).Y) }
	for y := range size.Y {
		for x := range size.X {
			if math.Abs(grey(was.At(x, y))-grey(is.At(x, y))) > 48 {
				changed++
			}
		}
	}
	if changed > size.X*size.Y/400 {
		return fmt.Errorf("%d pixels have changed", changed)
	}
	return nil
}
