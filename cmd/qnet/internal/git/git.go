// Package git reads a model's files as they were at a commit, from the objects
// of the repository. It never touches the work tree or the index.
package git

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// Root returns the top of the work tree that holds a path, or "" if none does.
func Root(path string) string {
	folder, err := filepath.Abs(path)
	for err == nil {
		if _, err := os.Lstat(filepath.Join(folder, ".git")); err == nil {
			return folder
		}
		if folder == filepath.Dir(folder) {
			break
		}
		folder = filepath.Dir(folder)
	}
	return ""
}

// A repository runs git in one folder.
type repository struct {
	ctx    context.Context // kept because [spec.Files] passes none
	folder string
	env    []string
}

func (r repository) command(args ...string) (*exec.Cmd, *bytes.Buffer) {
	cmd, complaint := exec.CommandContext(r.ctx, "git", args...), &bytes.Buffer{}
	cmd.Dir, cmd.Env, cmd.Stderr = r.folder, r.env, complaint
	return cmd, complaint
}

// ask runs git with some input, and returns its output without the last line end.
func (r repository) ask(input string, args ...string) (string, error) {
	cmd, complaint := r.command(args...)
	cmd.Stdin = strings.NewReader(input)
	output, err := cmd.Output()
	return strings.TrimSuffix(string(output), "\n"), failure(err, complaint)
}

func failure(err error, complaint *bytes.Buffer) error {
	if text := strings.TrimSpace(complaint.String()); err != nil && text != "" {
		return errors.New("git: " + strings.TrimPrefix(text, "fatal: "))
	}
	return err
}

func (r repository) commit(ref string) (string, error) {
	return r.ask("", "rev-parse", "--verify", "--quiet", "--end-of-options", ref+"^{commit}")
}

func (r repository) isShallow() bool {
	shallow, _ := r.ask("", "rev-parse", "--is-shallow-repository")
	return shallow == "true"
}

// mayLack reports whether a ref that this clone does not have could yet be meant as one of its own.
func (r repository) mayLack(ref string) bool {
	_, err := r.commit("origin/" + ref)
	return err == nil || r.isShallow()
}

// missing explains a ref that names no commit, and says how to get it.
func (r repository) missing(ref string) error {
	if _, err := r.commit("origin/" + ref); err == nil {
		return fmt.Errorf("this clone has no branch %q, but it has origin/%[2]s: write --against origin/%[2]s", ref, ref)
	}
	branch := strings.TrimPrefix(ref, "origin/")
	fetch := fmt.Sprintf("\"git fetch --depth=1 origin %s:refs/remotes/origin/%[1]s\" and write --against origin/%[1]s", branch)
	switch {
	case strings.ContainsAny(ref, "~^"):
		fetch = `"git fetch --unshallow"`
	case len(ref) >= 7 && strings.Trim(ref, "0123456789abcdef") == "":
		fetch = fmt.Sprintf("\"git fetch --depth=1 origin %s\" with the commit's full name", ref)
	}
	if r.isShallow() {
		return fmt.Errorf("this clone is shallow and does not hold %q: run %s, or clone with the whole history (fetch-depth: 0 in GitHub Actions, GIT_DEPTH: 0 in GitLab)", ref, fetch)
	}
	return fmt.Errorf("%q is neither a commit of this repository nor a saved result: check its spelling, or get it with git fetch", ref)
}
