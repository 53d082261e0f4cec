package spec

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/qnet/qnet/spec/internal/expr"
)

// dataFiles are the [expr.Files] of a model. Each file and folder is read once.
type dataFiles struct {
	*loader
	texts   map[string]outcome[string]
	folders map[string]outcome[[]fs.DirEntry]
	bytes   int // of all the texts
}

// An outcome is what was read, or why it was not.
type outcome[T any] struct {
	content T
	err     error
}

// pathFrom resolves a path that is written in the file from.
func pathFrom(from, path string) string {
	path = filepath.FromSlash(path)
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(from), path)
}

func (d *dataFiles) ReadFile(from, path string) (string, error) {
	path = pathFrom(from, path)
	file, known := d.texts[path]
	if known {
		return file.content, file.err
	}
	if d.bytes <= maxDataBytes {
		file.content, file.err = d.readText(d.model.Files, path, maxDataBytes)
	}
	d.bytes += max(len(file.content), 1024) // a failure counts too, so that try() cannot read without end
	switch {
	case file.err != nil:
	case d.bytes > maxDataBytes:
		file.err = fmt.Errorf("with %s the model reads more than %d MiB of data: keep only what it needs", path, maxDataBytes>>20)
	case !utf8.ValidString(file.content):
		file.content = fromCodePage(file.content)
	}
	d.texts[path] = file
	return file.content, file.err
}

// fromCodePage reads as Windows-1252 the lines that are not UTF-8. Spreadsheets save plain
// CSV in that code page and offer no sign of it, and a line of theirs may be pasted among others.
func fromCodePage(text string) string {
	var decoded strings.Builder
	for line := range strings.Lines(text) {
		if !utf8.ValidString(line) {
			line, _ = charmap.Windows1252.NewDecoder().String(line) // it takes every byte
		}
		decoded.WriteString(line)
	}
	return decoded.String()
}

func (d *dataFiles) ReadDir(from, path string) ([]fs.DirEntry, error) {
	path = pathFrom(from, path)
	folder, known := d.folders[path]
	if !known {
		folder.content, folder.err = readDir(d.model.Files, path)
		if errors.Is(folder.err, syscall.ENOTDIR) { // the path goes on past a file
			folder.err = fs.ErrNotExist
		}
		d.folders[path] = folder
	}
	return folder.content, folder.err
}

// readDir lists a folder in order of name. For a file its error is [expr.ErrNotFolder].
func readDir(files Files, path string) ([]fs.DirEntry, error) {
	file, err := files.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	folder, ok := file.(fs.ReadDirFile)
	if !ok || !info.IsDir() {
		return nil, expr.ErrNotFolder
	}
	entries, err := folder.ReadDir(-1)
	slices.SortFunc(entries, func(a, b fs.DirEntry) int { return strings.Compare(a.Name(), b.Name()) })
	return entries, err
}
