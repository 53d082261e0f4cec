package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/qnet/qnet/examples"
)

const projectRoot = "../.."

func manualPages(t *testing.T) map[string]string {
	t.Helper()
	paths, _ := filepath.Glob(projectRoot + "/docs/*.md")
	recipes, _ := filepath.Glob(projectRoot + "/docs/recipes/*.md")
	pages := map[string]string{}
	for _, path := range slices.Concat(paths, recipes, []string{projectRoot + "/README.md"}) {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		pages[path] = strings.ReplaceAll(string(text), "\r\n", "\n")
	}
	return pages
}

// A shell runs commands in a folder of its own, which is empty at first.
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
	return shell{t, t.TempDir()}
}

// furnish gives the folder what the reference pages take for granted: the examples, and the starter model in git.
func (s shell) furnish() {
	s.Helper()
	if err := os.CopyFS(filepath.Join(s.folder, "examples"), examples.Files); err != nil {
		s.Fatal(err)
	}
	s.run("qnet init && git init -b main && git add main.hcl && git commit -m Start")
}

func (s shell) save(name, text string) {
	s.Helper()
	if err := os.WriteFile(filepath.Join(s.folder, name), []byte(text), 0o600); err != nil {
		s.Fatal(err)
	}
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
	caption  = regexp.MustCompile("`(\\w+\\.\\w+)`:\n\n$")
	runnable = regexp.MustCompile(`(?m)^(qnet|git|rm) .*`)
)

// TestManual follows each page as a reader would; a recipe and the README, from an
// empty folder. A block after the name of a file and a colon is saved as that file.
// Any other whole model is planned. Commands are run, and text that follows them at
// once must be what they print, with "…" for lines left out. With QNET_UPDATE set,
// text that differs is replaced by the printed lines that are most like it.
func TestManual(t *testing.T) {
	for path, page := range manualPages(t) {
		t.Run(strings.TrimPrefix(strings.TrimPrefix(filepath.ToSlash(path), projectRoot+"/"), "docs/"), func(t *testing.T) {
			t.Parallel()
			s := newShell(t)
			if filepath.Base(filepath.Dir(path)) == "docs" {
				s.furnish()
			}
			if updated := s.follow(page); updated != page {
				if err := os.WriteFile(path, []byte(updated), 0o600); err != nil {
					t.Fatal(err)
				}
			}
		})
	}
}

// follow does what a page says, and returns the page as it should be.
func (s shell) follow(page string) string {
	var updated strings.Builder
	printed, printedUntil, copiedUntil := "", 0, 0
	for _, at := range fence.FindAllStringSubmatchIndex(page, -1) {
		language, body := page[at[2]:at[3]], page[at[4]:at[5]]
		switch name := caption.FindStringSubmatch(page[:at[0]]); {
		case name != nil:
			s.save(name[1], body)
		case language == "hcl" && isWholeModel(body):
			s.save("main.hcl", body)
			s.run("qnet plan --no-remedies")
		case language == "sh":
			printed, printedUntil = "", at[1]
			for _, command := range runnable.FindAllString(body, -1) {
				printed += s.run(command)
			}
		case language == "text" && printed != "" && strings.TrimSpace(page[printedUntil:at[0]]) == "":
			updated.WriteString(page[copiedUntil:at[4]] + s.excerpt(body, printed))
			copiedUntil = at[5]
		}
	}
	return updated.String() + page[copiedUntil:]
}

// isWholeModel reports whether a block stands alone. A fragment starts with a comment, or lacks a kind of block.
func isWholeModel(body string) bool {
	return body[0] != '#' && strings.Contains(body, `source "`) && (strings.Contains(body, `queue "`) || strings.Contains(body, `link "`))
}

// excerpt checks what a page shows of the printed text, and returns what it should show.
func (s shell) excerpt(shown, printed string) string {
	const gap = "…\n"
	parts := strings.Split(shown, gap)
	for i, part := range parts {
		switch {
		case strings.Contains("\n"+printed, "\n"+part):
		case os.Getenv("QNET_UPDATE") != "":
			parts[i] = mostAlike(part, printed)
		default:
			s.Errorf("the page shows\n%swhere the commands print\n%s", part, printed)
		}
	}
	return strings.Join(parts, gap)
}

// mostAlike returns the run of printed lines, as many as part has, that shares the most words with it line by line.
func mostAlike(part, printed string) string {
	want, lines := slices.Collect(strings.Lines(part)), slices.Collect(strings.Lines(printed))
	best, most := printed, -1
	for ; len(lines) >= len(want); lines = lines[1:] {
		shared := 0
		for i, line := range want {
			for word := range strings.FieldsSeq(line) {
				if slices.Contains(strings.Fields(lines[i]), word) {
					shared++
				}
			}
		}
		if shared > most {
			best, most = strings.Join(lines[:len(want)], ""), shared
		}
	}
	return best
}

var (
	link    = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]+))?\)`)
	heading = regexp.MustCompile(`(?m)^#+ (.*)`)
	symbols = regexp.MustCompile(`[^\w\- ]`)
)

// TestManualLinks follows every link and anchor, and checks that the README lists every page.
func TestManualLinks(t *testing.T) {
	pages := manualPages(t)
	readme := projectRoot + "/README.md"
	for path, page := range pages {
		if name := strings.TrimPrefix(filepath.ToSlash(path), projectRoot+"/"); path != readme && !strings.Contains(pages[readme], "]("+name+")") {
			t.Errorf("the README does not link to %s", name)
		}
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
