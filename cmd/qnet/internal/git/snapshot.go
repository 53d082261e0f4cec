package git

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"strconv"
	"strings"
)

// A snapshot is one commit of one repository.
type snapshot struct {
	repository
	id string

	// For advice on what to fetch: how to run git there, and what to call the commit.
	git, ref string
}

var errNotFetched = errors.New("has not been fetched")

// find returns the blob or tree at a path from the top, or nil if there is none.
// In a submodule it is that of the commit which this one records.
func (s *snapshot) find(name string) (*object, error) {
	answer, err := s.ask(s.id+":"+name+"\n", "cat-file", "--batch-check", "--follow-symlinks")
	if err != nil {
		return nil, err
	}
	if fields := strings.Fields(answer); len(fields) == 3 && (fields[1] == "blob" || fields[1] == "tree") {
		if size, err := strconv.ParseInt(fields[2], 10, 64); err == nil { // else it is "NAME missing", and the name has a space
			return &object{in: s, id: fields[0], name: path.Base(name), size: size, mode: map[string]fs.FileMode{"tree": fs.ModeDir}[fields[1]]}, nil
		}
	}
	module, rest, err := s.submodule(name)
	if module == nil {
		return nil, err
	}
	return module.find(rest)
}

// submodule returns the submodule that a path leads into, if any, and the rest of the path.
func (s *snapshot) submodule(name string) (module *snapshot, rest string, err error) {
	args := []string{s.id, "--"}
	for folder := path.Clean(name); folder != "."; folder = path.Dir(folder) {
		args = append(args, folder)
	}
	entries, err := s.list(args...)
	for _, entry := range entries {
		rest, inside := strings.CutPrefix(name+"/", entry.name+"/")
		if !inside || !entry.submodule {
			continue
		}
		folder := filepath.Join(s.folder, entry.name)
		module := &snapshot{repository{s.ctx, folder, plainEnvironment()}, entry.id, fmt.Sprintf("git -C '%s'", folder), entry.id}
		if Root(folder) != folder {
			break // it is not checked out, or is no longer a submodule
		}
		if _, err := module.commit(entry.id); err != nil {
			return nil, "", fmt.Errorf("submodule %s as it was at %s %w: run \"%s fetch origin %s\"", entry.name, s.ref, errNotFetched, module.git, entry.id)
		}
		return module, strings.TrimSuffix(rest, "/"), nil
	}
	return nil, "", err
}

// list returns the entries that git ls-tree shows.
func (s *snapshot) list(args ...string) ([]*object, error) {
	listing, err := s.ask("", append([]string{"--literal-pathspecs", "ls-tree", "-z"}, args...)...)
	var entries []*object
	for line := range strings.SplitSeq(listing, "\x00") {
		head, name, _ := strings.Cut(line, "\t")
		if fields := strings.Fields(head); len(fields) == 3 {
			entries = append(entries, &object{in: s, id: fields[2], name: name, mode: modes[fields[0]], submodule: fields[1] == "commit"})
		}
	}
	return entries, err
}
