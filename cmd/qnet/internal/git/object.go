package git

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"time"
)

// An object is a blob or a tree, as an [fs.FileInfo].
type object struct {
	id, name string
	size     int64
	mode     fs.FileMode // only the bits of its type
}

// modes are the types of the entries of a tree that are not files.
var modes = map[string]fs.FileMode{"040000": fs.ModeDir, "160000": fs.ModeDir, "120000": fs.ModeSymlink}

func (o *object) Name() string               { return o.name }
func (o *object) Size() int64                { return o.size }
func (o *object) ModTime() time.Time         { return time.Time{} }
func (o *object) IsDir() bool                { return o.mode.IsDir() }
func (o *object) Sys() any                   { return nil }
func (o *object) Stat() (fs.FileInfo, error) { return o, nil }
func (o *object) Mode() fs.FileMode          { return o.mode | 0o555 }

// A folder is an open tree.
type folder struct {
	*object
	entries []fs.DirEntry
}

func (f *folder) Read([]byte) (int, error) { return 0, errors.New(f.name + " is a folder") }
func (f *folder) Close() error             { return nil }

func (f *folder) ReadDir(n int) ([]fs.DirEntry, error) {
	if n > 0 && len(f.entries) == 0 {
		return nil, io.EOF
	}
	if n <= 0 || n > len(f.entries) {
		n = len(f.entries)
	}
	entries := f.entries[:n]
	f.entries = f.entries[n:]
	return entries, nil
}

// A blob is an open file, streamed from git.
type blob struct {
	*object
	content io.ReadCloser
	wait    func() error
}

// Read fails if git did, so that a file is never cut short in silence.
func (b *blob) Read(p []byte) (int, error) {
	n, err := b.content.Read(p)
	if err != nil {
		err = cmp.Or(b.wait(), io.EOF)
	}
	return n, err
}

func (b *blob) Close() error {
	_ = b.content.Close() // git stops at the closed pipe
	_ = b.wait()
	return nil
}

// A pointer of Git LFS is a small file that names the real one by its hash.
var lfsPointer = regexp.MustCompile(`\Aversion https://git-lfs\.\S+\n(?:.*\n)*oid sha256:([0-9a-f]{64})\n`)

// The specification of Git LFS keeps a pointer under this size.
const maxPointerBytes = 1024

func (c *Commit) read(o *object) (fs.File, error) {
	cmd, complaint := c.command("cat-file", "blob", o.id)
	if o.size <= maxPointerBytes {
		content, err := cmd.Output()
		if pointer := lfsPointer.FindSubmatch(content); pointer != nil {
			return c.readLarge(string(pointer[1]))
		}
		return &blob{o, io.NopCloser(strings.NewReader(string(content))), func() error { return nil }}, failure(err, complaint)
	}
	content, err := cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	return &blob{o, content, sync.OnceValue(func() error { return failure(cmd.Wait(), complaint) })}, cmd.Start()
}

// readLarge opens a file of the local store of Git LFS.
func (c *Commit) readLarge(hash string) (fs.File, error) {
	store, err := c.ask("", "rev-parse", "--git-common-dir")
	if err != nil {
		return nil, err
	}
	if !filepath.IsAbs(store) {
		store = filepath.Join(c.folder, store)
	}
	file, err := os.Open(filepath.Join(store, "lfs", "objects", hash[:2], hash[2:4], hash))
	if err != nil {
		return nil, fmt.Errorf("it is kept in Git LFS and has not been fetched: run \"git lfs fetch origin %s\"", c.ref)
	}
	return file, nil
}
