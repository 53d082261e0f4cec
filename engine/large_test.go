package engine_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/spec"
)

func slowModel(tb testing.TB, name string) string {
	tb.Helper()
	text, err := os.ReadFile(filepath.Join("testdata", "slow", name+".hcl"))
	if err != nil {
		tb.Fatal(err)
	}
	return string(text)
}

func TestAQueueTooLargeForThePacketMethodIsSolvedInSlots(t *testing.T) {
	// From the packet method with its limit on work lifted.
	const exactLoss, exactDelay = 2.9228e-4, 1.1624e-3
	model := slowModel(t, "six_mmpp")
	study := studyOf(t, model)
	study.Options.ObserveSlots = -1
	result, err := study.Plan(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	q := result.Queues["q"]
	if q.Method != spec.HistogramMethod || q.Basis != "estimate" {
		t.Errorf("the method is %s and the basis %s", q.Method, q.Basis)
	}
	if loss, delay := middle(q.Metrics[engine.LossRatio]), middle(q.Metrics[engine.MeanDelay]); !agree(loss, exactLoss, 0.25) || !agree(delay, exactDelay, 0.25) {
		t.Errorf("the loss is %g and the mean delay %g, want about %g and %g", loss, delay, exactLoss, exactDelay)
	}

	insisting := strings.Replace(model, `queue "q" {`, `queue "q" {`+"\nmethod = \"packet\"", 1)
	if _, err := studyOf(t, insisting).Plan(t.Context()); err == nil || !strings.Contains(err.Error(), "too large") {
		t.Errorf("with method = \"packet\" the error is %v", err)
	}
}
