package git

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/qnet/qnet/spec"
)

// A Commit is the [spec.Files] of one commit. It takes the paths that name the
// same files in the work tree.
type Commit struct {
	top     *snapshot
	prefix  string // the model's folder within the work tree
	spelled string // the model's folder as an absolute path, symbolic links and all

	outside  spec.Files
	mutex    sync.Mutex
	borrowed map[string]bool
}

// At finds a ref in the repository of the model at path, or in one of which that is a submodule.
// Files that the commit does not hold, such as traces too large for git, are opened from outside.
func At(ctx context.Context, ref, path string, outside spec.Files) (*Commit, error) {
	if strings.HasPrefix(ref, "-") {
		return nil, fmt.Errorf("%q is not a git ref: name a branch, a tag or a commit", ref)
	}
	folder, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	if info, err := os.Stat(folder); err != nil || !info.IsDir() {
		folder = filepath.Dir(folder)
	}
	places, err := placesOf(ctx, folder)
	switch {
	case errors.Is(err, exec.ErrNotFound):
		return nil, fmt.Errorf("reading %q needs git, which is not installed: install it, or name a saved result such as main.json", ref)
	case err != nil:
		return nil, fmt.Errorf("cannot look for %q: name a saved result such as main.json, or keep the model in a git repository\n%w", ref, err)
	}
	at, id, err := resolve(places, ref)
	if err != nil {
		return nil, err
	}
	c := &Commit{top: &snapshot{at.repository, id, "git", ref}, prefix: at.prefix, spelled: folder, outside: outside, borrowed: map[string]bool{}}
	if _, err := c.find(path); err != nil {
		return nil, err
	}
	return c, nil
}

// HasModel reports whether the commit holds a file at path, or a folder with model files.
func (c *Commit) HasModel(path string) (bool, error) {
	o, err := c.find(path)
	if err != nil || o == nil || !o.IsDir() {
		return o != nil, err
	}
	entries, err := o.entries()
	return slices.ContainsFunc(entries, func(e fs.DirEntry) bool {
		return !e.IsDir() && filepath.Ext(e.Name()) == ".hcl" && e.Name()[0] != '.'
	}), err
}

// Borrowed lists the files that were opened from outside the commit.
func (c *Commit) Borrowed() []string {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return slices.Sorted(maps.Keys(c.borrowed))
}

// Open implements [spec.Files].
func (c *Commit) Open(path string) (fs.File, error) {
	o, err := c.find(path)
	var file fs.File
	switch {
	case err != nil && !errors.Is(err, errNotFetched):
	case o == nil:
		if file, err = c.outside.Open(path); err == nil {
			c.mutex.Lock()
			defer c.mutex.Unlock()
			c.borrowed[path] = true
		}
		return file, err
	case o.IsDir():
		var entries []fs.DirEntry
		entries, err = o.entries()
		file = &folder{o, entries}
	default:
		file, err = o.open()
	}
	if err != nil {
		return nil, &fs.PathError{Op: "open", Path: c.top.ref + ":" + path, Err: err}
	}
	return file, nil
}

// find returns the blob or tree at a path, or nil if the commit holds none there.
func (c *Commit) find(path string) (*object, error) {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	relative, err := filepath.Rel(c.spelled, absolute)
	relative = filepath.Join(c.prefix, relative)
	if err != nil || !filepath.IsLocal(relative) || strings.ContainsAny(relative, "\r\n") {
		return nil, nil
	}
	if relative == "." {
		relative = ""
	}
	return c.top.find(filepath.ToSlash(relative))
}
