package spec

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Files opens the files and folders of a model. Unlike those of an [fs.FS],
// its paths are the operating system's: they may be absolute or lead upward.
// A folder opens as an [fs.ReadDirFile].
type Files interface {
	Open(path string) (fs.File, error)
}

// disk opens regular files and folders. A pipe or a device could block forever.
type disk struct {
	confined bool
	root     string // absolute, as the user's path spells it
}

func (d disk) Open(path string) (fs.File, error) {
	if d.confined {
		if err := d.check(path); err != nil {
			return nil, &fs.PathError{Op: "open", Path: path, Err: err}
		}
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		return nil, &fs.PathError{Op: "open", Path: path, Err: errors.New("not a regular file: save its content to one, and name that")}
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	return file, nil
}

// confinedTo returns the disk within the git repository of the model at path
// or, if there is none, within the model's folder.
func confinedTo(path string) disk {
	folder, err := filepath.Abs(path)
	if err != nil {
		return disk{confined: true} // which opens nothing
	}
	if info, err := os.Stat(folder); err != nil || !info.IsDir() {
		folder = filepath.Dir(folder)
	}
	// The nearest repository counts, unless a link in a higher one leads to it.
	root, found := folder, false
	for dir := folder; ; dir = filepath.Dir(dir) {
		if _, err := os.Lstat(filepath.Join(dir, ".git")); err == nil && !found {
			root, found = dir, true
		}
		if info, err := os.Lstat(dir); err == nil && info.Mode()&fs.ModeSymlink != 0 {
			found = false
		}
		if dir == filepath.Dir(dir) {
			return disk{true, root}
		}
	}
}

// check refuses a path that leads out of the root, or into .git, where CI
// systems keep their tokens. It says the same of a file outside whether or not
// that exists.
func (d disk) check(path string) error {
	root, err := resolve(d.root)
	if err != nil {
		return err
	}
	target, err := resolve(path)
	for missing := filepath.Clean(path); err != nil && missing != filepath.Dir(missing); missing = filepath.Dir(missing) {
		if _, dangling := os.Readlink(missing); dangling == nil {
			break
		}
		target, err = resolve(filepath.Dir(missing))
	}
	inner, inside := within(root, target)
	if err != nil || !inside || d.root == "" {
		return fmt.Errorf("it leads outside %s, which --confine forbids: move the file inside", d.root)
	}
	if slices.Contains(strings.Split(strings.ToLower(inner), string(filepath.Separator)), ".git") {
		return errors.New("it leads into .git, which --confine forbids")
	}
	return nil
}

// forOperator returns the disk for a file that the command line names. One
// inside the root is confined, as it could be a link that came with the model.
func (d disk) forOperator(path string) disk {
	if absolute, err := filepath.Abs(path); err == nil {
		if _, inside := within(d.root, absolute); !inside {
			return disk{}
		}
	}
	return d
}

func within(root, path string) (relative string, inside bool) {
	relative, err := filepath.Rel(root, path)
	return relative, err == nil && filepath.IsLocal(relative)
}

// resolve returns the absolute path, free of links, that the system would open.
func resolve(path string) (string, error) {
	path, err := filepath.EvalSymlinks(path)
	if err != nil || filepath.IsAbs(path) {
		return path, err
	}
	here, err := os.Getwd()
	if err == nil {
		here, err = filepath.EvalSymlinks(here)
	}
	return filepath.Join(here, path), err
}
