package main

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report"
)

// leaves returns the values of a JSON document by their paths.
func leaves(t *testing.T, document []byte) map[string]string {
	t.Helper()
	found := map[string]string{}
	var visit func(path string, value json.RawMessage)
	visit = func(path string, value json.RawMessage) {
		var members map[string]json.RawMessage
		var items []json.RawMessage
		switch {
		case value[0] == '{' && json.Unmarshal(value, &members) == nil:
			for key, member := range members {
				visit(path+"/"+key, member)
			}
		case value[0] == '[' && json.Unmarshal(value, &items) == nil:
			for _, item := range items {
				visit(path+"/*", item)
			}
		default:
			found[path] += string(value) + " "
		}
	}
	visit("", document)
	return found
}

func TestReleasedFormatsStillWork(t *testing.T) {
	for version, folder := range map[string]string{"1.0": "testdata/compatibility", "1.1": "testdata/compatibility/1.1"} {
		t.Run(version, func(t *testing.T) {
			t.Chdir(folder)
			checkSavedModelAndResult(t)
		})
	}
}

func checkSavedModelAndResult(t *testing.T) {
	t.Helper()
	saved, err := os.ReadFile("result.json")
	if err != nil {
		t.Fatal(err)
	}
	plan := func(flags ...string) []byte {
		var out, diagnostics bytes.Buffer
		root := rootCommand()
		root.SetArgs(append([]string{"plan", "--observe-slots", "20000"}, flags...))
		if code := run(t.Context(), root, &out, &diagnostics); code != exitDone {
			t.Fatalf("exit code %d\n%s%s", code, &out, &diagnostics)
		}
		return out.Bytes()
	}

	result, err := report.ReadJSON(bytes.NewReader(saved))
	if err != nil {
		t.Fatal(err)
	}
	var rewritten bytes.Buffer
	if err := report.WriteJSON(&rewritten, result); err != nil {
		t.Fatal(err)
	}
	kept, present := leaves(t, rewritten.Bytes()), leaves(t, plan("--format", "json"))
	for path, value := range leaves(t, saved) {
		if diff := cmp.Diff(value, kept[path]); diff != "" {
			t.Errorf("reading the saved result changed %s:\n%s", path, diff)
		}
		if present[path] == "" && !strings.Contains(path, "/diagnostics/") {
			t.Errorf("a plan no longer has %s", path)
		}
	}

	// An estimate may improve, but an exact figure stands. Format 1.0 gave the delay
	// of the backlog over time, and traffic arrives when the backlog is high, so that may rise.
	now, err := report.ReadJSON(bytes.NewReader(plan("--format", "json", "--against", "result.json")))
	if err != nil {
		t.Fatal(err)
	}
	for name, queue := range result.Queues {
		for metric, was := range queue.Metrics {
			is := now.Queues[name].Metrics[metric]
			corrected := (metric == engine.MeanDelay || metric == engine.P99Delay) && is.Upper > was.Upper
			if queue.Basis == engine.Exact && !corrected && math.Abs(is.Upper-was.Upper) > 1e-6*was.Upper {
				t.Errorf("%s of %s was %v and is %v", metric, name, was.Upper, is.Upper)
			}
		}
	}
}
