package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

const projectRoot = "../.."

func manualPages(t *testing.T) map[string]string {
	t.Helper()
	paths, _ := filepath.Glob(projectRoot + "/docs/*.md")
	pages := map[string]string{}
	for _, path := range append(paths, projectRoot+"/README.md") {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		pages[path] = strings.ReplaceAll(string(text), "\r\n", "\n")
	}
	return pages
}

// A shell runs commands in a folder that has the examples, and the starter model in git.
type shell struct {
	*testing.T
	folder string
}

func newShell(t *testing.T) shell {
	t.Helper()
	for _, program := range []string{"sh", "git"} {
		if _, err := exec.LookPath(program); err != nil {
			t.Skip(err)
		}
	}
	s := shell{t, t.TempDir()}
	if err := os.CopyFS(filepath.Join(s.folder, "examples"), os.DirFS(projectRoot+"/examples")); err != nil {
		t.Fatal(err)
	}
	s.run("qnet init && git init -b main && git add main.hcl && git commit -m Start")
	return s
}

// run returns a command's output. An unmet objective is no failure.
func (s shell) run(command string) string {
	s.Helper()
	cmd := exec.CommandContext(s.Context(), "sh", "-c", command)
	cmd.Dir, cmd.Env = s.folder, append(os.Environ(), gitEnvironment(s.folder)...)
	out, err := cmd.CombinedOutput()
	if exit, exited := errors.AsType[*exec.ExitError](err); err != nil && (!exited || exit.ExitCode() != exitUnmet) {
		s.Fatalf("%s: %v\n%s", command, err, out)
	}
	return string(out)
}

var (
	fence    = regexp.MustCompile("(?ms)^```(\\w+)\n(.*?)^```$")
	caption  = regexp.MustCompile("\n`(\\w+\\.\\w+)`:\n\n$")
	runnable = regexp.MustCompile(`(?m)^(qnet|git|cp) .*`)
)

// TestManual plans each whole model of each page, and runs its commands. Text
// that follows commands at once must be among the lines that they print. A
// block under a line that holds only the name of a file is saved as that file.
func TestManual(t *testing.T) {
	for path, page := range manualPages(t) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			s, printed, printedUntil := newShell(t), "", 0
			for _, at := range fence.FindAllStringSubmatchIndex(page, -1) {
				language, body := page[at[2]:at[3]], page[at[4]:at[5]]
				switch {
				case language == "hcl" && body[0] != '#' && (strings.Contains(body, `queue "`) || strings.Contains(body, `link "`)) && strings.Contains(body, `source "`):
					if err := os.WriteFile(filepath.Join(s.folder, "main.hcl"), []byte(body), 0o600); err != nil {
						t.Fatal(err)
					}
					s.run("qnet plan --no-remedies")
				case caption.MatchString(page[:at[0]]):
					if err := os.WriteFile(filepath.Join(s.folder, caption.FindStringSubmatch(page[:at[0]])[1]), []byte(body), 0o600); err != nil {
						t.Fatal(err)
					}
				case language == "sh":
					printed, printedUntil = "", at[1]
					for _, command := range runnable.FindAllString(strings.ReplaceAll(body, "go run ./cmd/qnet", "qnet"), -1) {
						printed += s.run(command)
					}
				case language == "text" && printed != "" && strings.TrimSpace(page[printedUntil:at[0]]) == "":
					for line := range strings.Lines(body) {
						if line != "…\n" && !strings.Contains("\n"+printed, "\n"+line) {
							t.Fatalf("the page shows\n%swhere the commands print\n%s", line, printed)
						}
					}
				}
			}
		})
	}
}

var (
	link    = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]+))?\)`)
	heading = regexp.MustCompile(`(?m)^#+ (.*)`)
	symbols = regexp.MustCompile(`[^\w\- ]`)
)

func TestManualLinks(t *testing.T) {
	for path, page := range manualPages(t) {
		for _, match := range link.FindAllStringSubmatch(fence.ReplaceAllString(page, ""), -1) {
			target := path
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(path), match[1])
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", path, err)
			}
			text, _ := os.ReadFile(target)
			found := match[2] == ""
			for _, h := range heading.FindAllSubmatch(text, -1) {
				found = found || strings.ReplaceAll(symbols.ReplaceAllString(strings.ToLower(string(h[1])), ""), " ", "-") == match[2]
			}
			if !found {
				t.Errorf("%s: %s has no heading #%s", path, target, match[2])
			}
		}
	}
}
