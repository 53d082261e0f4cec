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
	"strconv"
	"strings"
	"sync"

	"github.com/qnet/qnet/spec"
)

// A Commit is the [spec.Files] of one commit. It takes the paths that name the
// same files in the work tree.
type Commit struct {
	repository
	ref, name string
	prefix    string // the model's folder within the work tree
	spelled   string // the model's folder as an absolute path, symbolic links and all

	outside  spec.Files
	mutex    sync.Mutex
	borrowed map[string]bool
}

// At finds a ref in the repository of the model at path. Files that the commit
// does not hold, such as traces too large for git, are opened from outside.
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
	c := &Commit{repository: repository{ctx, folder}, ref: ref, spelled: folder, outside: outside, borrowed: map[string]bool{}}
	places, err := c.ask("", "rev-parse", "--show-toplevel", "--show-prefix")
	switch {
	case errors.Is(err, exec.ErrNotFound):
		return nil, fmt.Errorf("reading %q needs git, which is not installed: install it, or name a saved result such as main.json", ref)
	case err != nil:
		return nil, fmt.Errorf("cannot look for %q: name a saved result such as main.json, or keep the model in a git repository\n%w", ref, err)
	}
	c.folder, c.prefix, _ = strings.Cut(places, "\n")
	if c.name, err = c.commit(ref); err != nil {
		return nil, c.missing(ref)
	}
	return c, nil
}

// HasModel reports whether the commit holds a file at path, or a folder with model files.
func (c *Commit) HasModel(path string) (bool, error) {
	o, err := c.find(path)
	if err != nil || o == nil || !o.IsDir() {
		return o != nil, err
	}
	entries, err := c.list(o)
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
	case err != nil:
	case o == nil:
		if file, err = c.outside.Open(path); err == nil {
			c.mutex.Lock()
			defer c.mutex.Unlock()
			c.borrowed[path] = true
		}
		return file, err
	case o.IsDir():
		var entries []fs.DirEntry
		entries, err = c.list(o)
		file = &folder{o, entries}
	default:
		file, err = c.read(o)
	}
	if err != nil {
		return nil, &fs.PathError{Op: "open", Path: c.ref + ":" + path, Err: err}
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
	if relative = filepath.Join(c.prefix, relative); err != nil || !filepath.IsLocal(relative) || strings.ContainsAny(relative, "\r\n") {
		return nil, nil
	}
	if relative == "." {
		relative = ""
	}
	answer, err := c.ask(c.name+":"+filepath.ToSlash(relative)+"\n", "cat-file", "--batch-check", "--follow-symlinks")
	fields := strings.Fields(answer)
	if err != nil || len(fields) != 3 || fields[1] != "blob" && fields[1] != "tree" {
		return nil, err
	}
	size, notFound := strconv.ParseInt(fields[2], 10, 64)
	if notFound != nil { // the answer was "NAME missing", and the name had a space
		return nil, nil
	}
	return &object{id: fields[0], name: filepath.Base(absolute), size: size, mode: map[string]fs.FileMode{"tree": fs.ModeDir}[fields[1]]}, nil
}

func (c *Commit) list(tree *object) ([]fs.DirEntry, error) {
	listing, err := c.ask("", "ls-tree", "-z", tree.id)
	var entries []fs.DirEntry
	for line := range strings.SplitSeq(listing, "\x00") {
		if head, name, ok := strings.Cut(line, "\t"); ok {
			entries = append(entries, fs.FileInfoToDirEntry(&object{name: name, mode: modes[head[:6]]}))
		}
	}
	return entries, err
}
