package git_test

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/qnet/qnet/cmd/qnet/internal/git"
)

// workTree opens files from the disk.
type workTree struct{}

func (workTree) Open(path string) (fs.File, error) { return os.Open(path) }

func run(t *testing.T, folder string, args ...string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "git", append([]string{"-c", "user.name=Test", "-c", "user.email=test@example.com"}, args...)...)
	cmd.Dir = folder
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("git %v: %v\n%s", args, err, output)
	}
}

func write(t *testing.T, root string, files map[string]string) {
	t.Helper()
	for name, content := range files {
		path := filepath.Join(root, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(content), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
}

// repository returns a work tree whose branch main has one commit of some files.
func repository(t *testing.T, files map[string]string) string {
	t.Helper()
	if _, err := exec.LookPath("git"); err != nil {
		t.Skip("git is not installed")
	}
	t.Setenv("GIT_CONFIG_GLOBAL", os.DevNull)
	t.Setenv("GIT_CONFIG_NOSYSTEM", "1")
	root := t.TempDir()
	write(t, root, files)
	run(t, root, "init", "--initial-branch=main")
	run(t, root, "add", ".")
	run(t, root, "commit", "--message=First")
	return root
}

func atMain(t *testing.T, path string) *git.Commit {
	t.Helper()
	commit, err := git.At(t.Context(), "main", path, workTree{})
	if err != nil {
		t.Fatal(err)
	}
	return commit
}

func read(commit *git.Commit, path string) (string, error) {
	file, err := commit.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	content, err := io.ReadAll(file)
	return string(content), err
}

func TestFilesAreReadAsCommitted(t *testing.T) {
	committed := map[string]string{"net/main.hcl": "old", "net/with space.csv": "1,2", "data/long.txt": strings.Repeat("1500\n", 50_000)}
	root := repository(t, committed)
	write(t, root, map[string]string{"net/main.hcl": "new", "data/long.txt": "", "net/not committed.txt": "outside"})
	commit := atMain(t, filepath.Join(root, "net", "main.hcl"))
	for name, want := range committed {
		if got, err := read(commit, filepath.Join(root, name)); err != nil || got != want {
			t.Errorf("%s holds %.20q (%v), want %.20q", name, got, err, want)
		}
	}
	outside := filepath.Join(root, "net", "not committed.txt")
	if got, err := read(commit, outside); err != nil || got != "outside" {
		t.Errorf("a file that the commit lacks holds %q (%v)", got, err)
	}
	if _, err := read(commit, filepath.Join(root, "nowhere")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a file that is nowhere gives %v", err)
	}
	if got := commit.Borrowed(); !slices.Equal(got, []string{outside}) {
		t.Errorf("the borrowed files are %q, want only %q", got, outside)
	}
}

func TestFoldersAreListedAsCommitted(t *testing.T) {
	root := repository(t, map[string]string{"net/a.hcl": "", "net/traces/t.txt": "", "hidden/.a.hcl": ""})
	write(t, root, map[string]string{"net/b.hcl": "", "new/main.hcl": ""})
	commit := atMain(t, root)
	folder, err := commit.Open(filepath.Join(root, "net"))
	if err != nil {
		t.Fatal(err)
	}
	entries, err := folder.(fs.ReadDirFile).ReadDir(-1)
	if err != nil || len(entries) != 2 || entries[0].Name() != "a.hcl" || entries[0].IsDir() || !entries[1].IsDir() {
		t.Errorf("the entries are %v (%v), want a.hcl and traces/", entries, err)
	}
	for path, want := range map[string]bool{"net": true, "net/a.hcl": true, "net/b.hcl": false, "net/traces": false, "hidden": false, "new": false, ".": false} {
		if got, err := commit.HasModel(filepath.Join(root, path)); err != nil || got != want {
			t.Errorf("HasModel(%s) is %v (%v), want %v", path, got, err, want)
		}
	}
}

func TestLargeFilesComeFromTheLocalStore(t *testing.T) {
	hash := strings.Repeat("ab", 32)
	root := repository(t, map[string]string{"t.pcap": "version https://git-lfs.github.com/spec/v1\noid sha256:" + hash + "\nsize 7\n"})
	commit, path := atMain(t, root), filepath.Join(root, "t.pcap")
	if _, err := read(commit, path); err == nil || !strings.Contains(err.Error(), "git lfs fetch origin main") {
		t.Errorf("a file that was not fetched gives %v", err)
	}
	write(t, root, map[string]string{".git/lfs/objects/ab/ab/" + hash: "packets"})
	if got, err := read(commit, path); err != nil || got != "packets" {
		t.Errorf("the fetched file holds %q (%v)", got, err)
	}
}

func TestAMissingRefSaysHowToGetIt(t *testing.T) {
	origin, shallow := repository(t, map[string]string{"main.hcl": ""}), t.TempDir()
	run(t, origin, "commit", "--allow-empty", "--message=Second")
	run(t, origin, "update-ref", "refs/remotes/origin/release", "HEAD")
	run(t, shallow, "clone", "--no-local", "--depth=1", origin, ".")
	for _, c := range []struct{ folder, ref, want string }{
		{origin, "mian", "check its spelling"},
		{origin, "--all", "is not a git ref"},
		{origin, "release", "write --against origin/release"},
		{shallow, "HEAD~1", "git fetch --unshallow"},
		{shallow, "origin/next", "origin next:refs/remotes/origin/next"},
		{shallow, "0123abc", "the commit's full name"},
	} {
		if _, err := git.At(t.Context(), c.ref, c.folder, workTree{}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s gives %v, want %q in it", c.ref, err, c.want)
		}
	}
}

func TestRootIsTheNearestWorkTree(t *testing.T) {
	outer := t.TempDir()
	write(t, outer, map[string]string{".git/HEAD": "", "module/.git": "gitdir: elsewhere"})
	for path, want := range map[string]string{"a/b/main.hcl": ".", "module/main.hcl": "module"} {
		if got := git.Root(filepath.Join(outer, path)); got != filepath.Join(outer, want) {
			t.Errorf("the root of %s is %s, want %s", path, got, want)
		}
	}
}

func wantContent(t *testing.T, commit *git.Commit, path, want string) {
	t.Helper()
	if got, err := read(commit, path); err != nil || got != want {
		t.Errorf("%s holds %q (%v), want %q", path, got, err, want)
	}
}

func TestLargeFilesComeFromTheConfiguredStore(t *testing.T) {
	hash, shared, linked := strings.Repeat("ab", 32), t.TempDir(), t.TempDir()
	root := repository(t, map[string]string{"t.pcap": "version https://git-lfs.github.com/spec/v1\noid sha256:" + hash + "\nsize 7\n"})
	run(t, root, "worktree", "add", linked)
	for setting, store := range map[string]string{shared: shared, "large": filepath.Join(root, ".git", "large")} {
		run(t, root, "config", "lfs.storage", setting)
		write(t, store, map[string]string{"objects/ab/ab/" + hash: setting})
		for _, tree := range []string{root, linked} {
			wantContent(t, atMain(t, tree), filepath.Join(tree, "t.pcap"), setting)
		}
	}
}

func TestAWorkTreeThatOnlyTheEnvironmentNames(t *testing.T) {
	root, elsewhere := repository(t, map[string]string{"net/main.hcl": "old"}), t.TempDir()
	other := repository(t, map[string]string{"main.hcl": "other"})
	write(t, elsewhere, map[string]string{"net/main.hcl": "new"})
	t.Chdir(elsewhere)
	t.Setenv("GIT_DIR", filepath.Join(root, ".git"))
	wantContent(t, atMain(t, "net"), "net/main.hcl", "old")
	t.Setenv("GIT_WORK_TREE", ".")
	wantContent(t, atMain(t, "net"), "net/main.hcl", "old")
	wantContent(t, atMain(t, other), filepath.Join(other, "main.hcl"), "other")
}
