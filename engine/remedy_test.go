package engine_test

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/qnet/qnet/engine"
)

var allRemedies = flag.Bool("all-remedies", false, "apply the remedies of the fabric at the usual length of run, which takes a minute")

// The paths of the fabric are alike, so their searches share trials and runs for rare losses. A plan shares none.
func TestRemediesOfAlikeObjectivesPassTheirOwnPlans(t *testing.T) {
	model := strings.NewReplacer(`default = []`, `default = ["s2"]`, `scenario "spine_down"`, "#").Replace(slowModel(t, "fabric"))
	plan := func(model string) (*engine.Study, *engine.Result) {
		study := studyOf(t, model)
		if !*allRemedies {
			study.Options.ObserveSlots = 20_000
		}
		result, err := study.Plan(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		return study, result
	}
	study, result := plan(model)
	if err := study.Remedy(t.Context(), result); err != nil {
		t.Fatal(err)
	}
	after := map[string]*engine.Result{}
	for name, objective := range result.Objectives {
		if len(objective.Remedies) != 2 {
			t.Errorf("%s has the remedies %v, want a rate and a buffer", name, objective.Remedies)
		}
		for _, remedy := range objective.Remedies {
			key, attribute, _ := strings.Cut(strings.TrimPrefix(remedy.Target, "queue.up["), "].")
			present := map[string]string{"rate": `"100Gbps"`, "buffer": `"2MB"`}[attribute]
			changed := strings.Replace(model, present, fmt.Sprintf(`each.key == %s ? "%.0f%s" : %s`, key, remedy.Value, remedy.Unit, present), 1)
			if after[changed] == nil {
				_, after[changed] = plan(changed)
			}
			if got := after[changed].Objectives[name]; got.Verdict != engine.Pass {
				t.Errorf("with %s = %g, %s is %s: %+v", remedy.Target, remedy.Value, name, got.Verdict, got.Checks)
			}
		}
	}
}

func TestEachFailureIsAStepOfProgress(t *testing.T) {
	ring, err := os.ReadFile("../examples/ring/main.hcl")
	if err != nil {
		t.Fatal(err)
	}
	var done, total atomic.Int64
	study := studyOf(t, string(ring))
	study.Progress = func(steps int) {
		done.Add(1)
		total.Store(int64(steps))
	}
	result, err := study.Plan(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if done.Load() <= int64(len(result.Links)) || done.Load() != total.Load() {
		t.Errorf("%d links gave %d steps of %d", len(result.Links), done.Load(), total.Load())
	}
}
