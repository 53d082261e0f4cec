// Package folder replaces a set of files in a folder that others may use too.
package folder

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

// A File is a name within a folder, and its content.
type File struct {
	Name    string
	Content []byte
}

// Replace writes some files into a folder, which it makes if need be, and
// removes the stale ones. If it fails or is interrupted, the folder's files are
// as they were.
//
// Everything is written aside first, so that all that is left to do is to rename
// files, which takes no space and can be undone. They go into place in order.
func Replace(ctx context.Context, folder string, files []File, stale []string) error {
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	aside, err := os.MkdirTemp(folder, ".qnet-")
	if err != nil {
		return err
	}
	moves, err := stage(ctx, folder, aside, files, stale)
	if err == nil {
		var undone bool
		if undone, err = perform(moves); err != nil && !undone {
			return fmt.Errorf("%w; the previous files are kept in %s", err, aside)
		}
	}
	return errors.Join(err, os.RemoveAll(aside))
}

type move struct{ from, to string }

// stage writes the files aside, and returns the moves that put them in place.
func stage(ctx context.Context, folder, aside string, files []File, stale []string) (moves []move, _ error) {
	for _, file := range files {
		staged, final := filepath.Join(aside, "new-"+file.Name), filepath.Join(folder, file.Name)
		switch info, err := os.Lstat(final); {
		case errors.Is(err, fs.ErrNotExist):
		case err != nil:
			return nil, err
		case info.IsDir():
			return nil, fmt.Errorf("%s is a folder, where a file must go: move it, or write elsewhere", final)
		default:
			moves = append(moves, move{final, filepath.Join(aside, "old-"+file.Name)})
		}
		if err := os.WriteFile(staged, file.Content, 0o666); err != nil {
			return nil, err
		}
		moves = append(moves, move{staged, final})
	}
	for _, name := range stale {
		moves = append(moves, move{filepath.Join(folder, name), filepath.Join(aside, "old-"+name)})
	}
	return moves, ctx.Err()
}

// perform makes every move or, if one fails, takes back those before it.
func perform(moves []move) (undone bool, err error) {
	for i, m := range moves {
		if err = os.Rename(m.from, m.to); err == nil {
			continue
		}
		undone = true
		for _, m := range slices.Backward(moves[:i]) {
			undone = os.Rename(m.to, m.from) == nil && undone
		}
		return undone, err
	}
	return false, nil
}
