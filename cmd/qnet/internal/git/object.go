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
	in        *snapshot
	id, name  string
	size      int64
	mode      fs.FileMode // only the bits of its type
	submodule bool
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

func (o *object) entries() ([]fs.DirEntry, error) {
	objects, err := o.in.list(o.id)
	entries := make([]fs.DirEntry, len(objects))
	for i, inner := range objects {
		entries[i] = fs.FileInfoToDirEntry(inner)
	}
	return entries, err
}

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

func (o *object) open() (fs.File, error) {
	cmd, complaint := o.in.command("cat-file", "blob", o.id)
	if o.size <= maxPointerBytes {
		content, err := cmd.Output()
		if pointer := lfsPointer.FindSubmatch(content); pointer != nil {
			return o.in.readLarge(string(pointer[1]))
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
func (s *snapshot) readLarge(hash string) (fs.File, error) {
	common, err := s.ask("", "rev-parse", "--git-common-dir")
	if err != nil {
		return nil, err
	}
	storage, _ := s.ask("", "config", "--get", "lfs.storage") // it fails if that is not set
	store := from(from(s.folder, common), cmp.Or(storage, "lfs"))
	file, err := os.Open(filepath.Join(store, "objects", hash[:2], hash[2:4], hash))
	if err != nil {
		return nil, fmt.Errorf("it is kept in Git LFS and has not been fetched: run \"%s lfs fetch origin %s\"", s.git, s.ref)
	}
	return file, nil
}

// from returns where a path leads from a folder.
func from(folder, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(folder, path)
}
