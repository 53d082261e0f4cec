package engine_test

import (
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// BenchmarkWaiting times the commands that take many plans, from start to exit.
func BenchmarkWaiting(b *testing.B) {
	const exitUnmet = 2
	baseline, _ := sciPySolve(b)
	binary := filepath.Join(b.TempDir(), "qnet")
	if out, err := exec.CommandContext(b.Context(), "go", "build", "-o", binary, "../cmd/qnet").CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, out)
	}
	for _, c := range []struct{ name, command string }{
		{"remedies/fluid", "plan testdata/slow/fluid.hcl"},
		{"remedies/mmpp", "plan testdata/slow/mmpp.hcl"},
		{"remedies/fabric", "plan testdata/slow/fabric.hcl"},
		{"remedies/classes", "plan testdata/slow/classes.hcl"},
		{"remedies/weights", "plan testdata/slow/weights.hcl"},
		{"remedies/bursts", "plan testdata/slow/bursts.hcl"},
		{"plan/six_mmpp", "plan testdata/slow/six_mmpp.hcl"},
		{"report/fabric", "report testdata/slow/fabric.hcl"},
		{"report/routed_fabric", "report ../examples/fabric"},
		{"report/aggregation", "report ../examples/aggregation"},
		{"report/branch", "report ../examples/branch"},
	} {
		b.Run(c.name, func(b *testing.B) {
			arguments := strings.Fields(c.command)
			if arguments[0] == "report" {
				arguments = append(arguments, "--out", filepath.Join(b.TempDir(), "report"))
			}
			var process *exec.Cmd
			for b.Loop() {
				process = exec.CommandContext(b.Context(), binary, arguments...)
				if out, err := process.CombinedOutput(); err != nil && process.ProcessState.ExitCode() != exitUnmet {
					b.Fatalf("%v: %s", err, out)
				}
			}
			state := process.ProcessState
			b.ReportMetric(secondsPerRun(b)/baseline, "SciPy-solves")
			b.ReportMetric((state.UserTime() + state.SystemTime()).Seconds(), "CPU-s")
			b.ReportMetric(float64(state.SysUsage().(*syscall.Rusage).Maxrss)/1024, "MB")
		})
	}
}
