package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestAnotherModuleSolvesAModel(t *testing.T) {
	const module = "github.com/qnet/qnet"
	root, err := filepath.Abs(projectRoot)
	if err != nil {
		t.Fatal(err)
	}
	// It takes this module's requirements, so that nothing has to be fetched.
	folder := t.TempDir()
	for from, name := range map[string]string{root + "/go.mod": "go.mod", root + "/go.sum": "go.sum", "testdata/consumer/main.go": "main.go"} {
		data, err := os.ReadFile(from)
		text := string(data)
		if name == "go.mod" {
			text = strings.Replace(text, module, "example.com/consumer", 1) + fmt.Sprintf("require %s v0.0.0\nreplace %[1]s => %q\n", module, root)
		}
		if err != nil || os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600) != nil {
			t.Fatal("cannot copy ", from)
		}
	}
	cmd := exec.CommandContext(t.Context(), "go", "run", ".", filepath.Join(root, "examples", "hbsp"))
	cmd.Dir = folder
	if out, err := cmd.CombinedOutput(); err != nil || !strings.Contains(string(out), `"lower": 0.0219955708878`) {
		t.Errorf("%v\n%s", err, out)
	}
}
