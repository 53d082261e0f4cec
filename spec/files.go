package spec

import (
	"errors"
	"io/fs"
	"os"
)

// Files opens the files and folders of a model. Unlike those of an [fs.FS],
// its paths are the operating system's: they may be absolute or lead upward.
// A folder opens as an [fs.ReadDirFile].
type Files interface {
	Open(path string) (fs.File, error)
}

// disk opens regular files and folders. A pipe or a device could block forever.
type disk struct{}

func (disk) Open(path string) (fs.File, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() && !info.IsDir() {
		return nil, &fs.PathError{Op: "open", Path: path, Err: errors.New("not a regular file")}
	}
	return os.Open(path)
}
