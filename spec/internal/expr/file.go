package expr

import (
	"errors"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zclconf/go-cty/cty"
)

// Files are what expressions may read. A path is as the file from spells it.
type Files interface {
	ReadFile(from, path string) (string, error)

	// ReadDir lists a folder. For a file its error is [ErrNotFolder].
	ReadDir(from, path string) ([]fs.DirEntry, error)
}

// ErrNotFolder says that a path names a file.
var ErrNotFolder = errors.New("not a folder")

const (
	fileCost = 1000 // to open a file or a folder
	maxLinks = 8    // symbolic links along one path; more are taken for a loop
)

func readFile(e *Evaluator, args []cty.Value) cty.Value {
	text, err := e.Files.ReadFile(e.at.Filename, args[0].AsString())
	if err != nil {
		panic(e.errorf("Cannot read the file", "%v.", err))
	}
	e.spend(10*callCost + len(text)/bytesPerStep)
	return cty.StringVal(text)
}

// readDir lists a folder. Its error is nil, [fs.ErrNotExist] or [ErrNotFolder].
func (e *Evaluator) readDir(path string) ([]fs.DirEntry, error) {
	entries, err := e.Files.ReadDir(e.at.Filename, path)
	e.spend(fileCost + len(entries))
	if err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, ErrNotFolder) {
		panic(e.errorf("Cannot look for files", "%v.", err))
	}
	return entries, err
}

// fileExists looks in the file's folder, so that an old commit answers for itself.
func fileExists(e *Evaluator, args []cty.Value) cty.Value {
	folder, name := path.Split(filepath.ToSlash(args[0].AsString()))
	entries, _ := e.readDir(folder)
	i := slices.IndexFunc(entries, func(entry fs.DirEntry) bool { return entry.Name() == name })
	return cty.BoolVal(i >= 0 && e.isFile(folder+name, entries[i]))
}

func (e *Evaluator) isFile(path string, entry fs.DirEntry) bool {
	if entry.Type()&fs.ModeSymlink == 0 {
		return entry.Type().IsRegular()
	}
	_, err := e.readDir(path)
	if errors.Is(err, fs.ErrNotExist) {
		panic(e.errorf("Cannot look for files", "%.200s is a symbolic link to nothing. Mend or remove it.", path))
	}
	return errors.Is(err, ErrNotFolder)
}

// fileSet lists the files that match a pattern, by their paths from a folder.
func fileSet(e *Evaluator, args []cty.Value) cty.Value {
	pattern := args[1].AsString()
	if len(pattern) > maxPattern {
		panic(e.limitf("Value too large", "A pattern has %d bytes at most. Shorten it.", maxPattern))
	}
	g := glob{Evaluator: e, root: filepath.ToSlash(args[0].AsString())}
	for _, choice := range e.expandBraces(pattern) {
		parts := strings.Split(path.Clean("./"+choice), "/")
		for _, part := range parts {
			if _, err := path.Match(part, ""); err != nil {
				panic(e.errorf("Invalid pattern", `%.80q is not a pattern. Close each [ with ], or write \\ before a sign that stands for itself.`, pattern))
			}
		}
		g.walk(".", parts, 0)
	}
	return e.convert(cty.TupleVal(g.found), cty.Set(cty.String))
}

// expandBraces makes a pattern of each choice in {a,b}.
func (e *Evaluator) expandBraces(pattern string) (patterns []string) {
	e.spend(callCost + len(pattern))
	var cuts []int // the first opening brace, and its commas
	depth, inClass := 0, false
	for i := 0; i < len(pattern); i++ {
		switch sign := pattern[i]; {
		case sign == '\\':
			i++
		case inClass || sign == '[':
			inClass = sign != ']'
		case sign == '{' && depth == 0:
			cuts, depth = []int{i}, 1
		case sign == '{':
			depth++
		case sign == ',' && depth == 1:
			cuts = append(cuts, i)
		case sign == '}' && depth > 1:
			depth--
		case sign == '}' && depth == 1:
			cuts = append(cuts, i)
			for j := range len(cuts) - 1 {
				patterns = append(patterns, e.expandBraces(pattern[:cuts[0]]+pattern[cuts[j]+1:cuts[j+1]]+pattern[i+1:])...)
			}
			return patterns
		}
	}
	if depth > 0 {
		panic(e.errorf("Invalid pattern", "%.80q is not a pattern. Close each { with }.", pattern))
	}
	return []string{pattern}
}

// A glob is a search for files under a root.
type glob struct {
	*Evaluator
	root  string
	found []cty.Value
}

// walk finds the files under a folder whose paths match the parts of a pattern.
// It has followed some symbolic links to get there.
func (g *glob) walk(folder string, parts []string, links int) {
	if links > maxLinks {
		panic(g.errorf("Cannot look for files", "The symbolic links in %.200s lead round in a loop. Remove one, or narrow the pattern.", path.Join(g.root, folder)))
	}
	part, rest := parts[0], parts[1:]
	if part == ".." && len(rest) > 0 {
		g.walk(path.Join(folder, part), rest, links)
		return
	}
	deeper := rest
	if part == "**" {
		deeper = parts
		if len(rest) > 0 {
			g.walk(folder, rest, links)
		}
	}
	entries, _ := g.readDir(path.Join(g.root, folder))
	for _, entry := range entries {
		g.spend(operationCost + len(part)*len(entry.Name())/64)
		if matches, _ := path.Match(part, entry.Name()); !matches || entry.Name() == ".git" {
			continue
		}
		name := path.Join(folder, entry.Name())
		switch {
		case len(rest) == 0 && g.isFile(path.Join(g.root, name), entry):
			g.found = append(g.found, cty.StringVal(name))
		case len(deeper) > 0 && entry.IsDir():
			g.walk(name, deeper, links)
		case len(deeper) > 0 && entry.Type()&fs.ModeSymlink != 0:
			g.walk(name, deeper, links+1)
		}
	}
}

// onPath makes a function of a path, whose result has slashes on every system.
func onPath(f func(string) string) builtin {
	return fixed(func(_ *Evaluator, args []cty.Value) cty.Value {
		return cty.StringVal(f(filepath.ToSlash(args[0].AsString())))
	}, cty.String)
}
