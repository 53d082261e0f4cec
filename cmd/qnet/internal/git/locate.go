package git

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// A place is a folder of a repository's work tree.
type place struct {
	repository        // at the top of the work tree
	prefix     string // the way from there to the folder
}

// placesOf returns a folder as its own repository sees it, and then as each does of which that is a submodule.
func placesOf(ctx context.Context, folder string) ([]place, error) {
	r := repository{ctx, folder, environmentFor(folder)}
	answer, err := r.ask("", "rev-parse", "--show-toplevel", "--show-prefix")
	if err != nil {
		return nil, err
	}
	top, prefix, _ := strings.Cut(answer, "\n")
	r.folder = top
	places := []place{{r, prefix}}
	for {
		outer, _ := r.ask("", "rev-parse", "--show-superproject-working-tree")
		way, inside := within(outer, r.folder)
		if outer == "" || !inside || way == "." {
			return places, nil
		}
		r, prefix = repository{ctx, outer, plainEnvironment()}, filepath.Join(way, prefix)
		places = append(places, place{r, prefix})
	}
}

// resolve finds a ref, first in the repository in which the command was given.
func resolve(places []place, ref string) (place, string, error) {
	here, _ := os.Getwd()
	own := places[max(0, slices.IndexFunc(places, func(p place) bool {
		_, inside := within(p.folder, physical(here))
		return inside
	}))]
	if name, err := own.commit(ref); err == nil {
		return own, name, nil
	}
	for _, p := range places {
		// A submodule's main must not stand in for one that its superproject has not fetched.
		if _, isSubmodule := within(own.folder, p.folder); isSubmodule && own.mayLack(ref) {
			continue
		}
		if name, err := p.commit(ref); err == nil {
			return p, name, nil
		}
	}
	return own, "", own.missing(ref)
}

// locators are the variables by which git tells a hook where its repository is. They
// hold only for that repository, and only in the folder in which the hook starts.
var locators = []string{"GIT_DIR", "GIT_WORK_TREE", "GIT_COMMON_DIR", "GIT_OBJECT_DIRECTORY", "GIT_INDEX_FILE", "GIT_SHALLOW_FILE", "GIT_GRAFT_FILE"}

// plainEnvironment lets git find the repository from its folder.
func plainEnvironment() []string {
	return slices.DeleteFunc(os.Environ(), func(entry string) bool {
		name, _, _ := strings.Cut(entry, "=")
		return slices.Contains(locators, name)
	})
}

// environmentFor keeps the locators only where they are needed: for a folder in
// the work tree that they describe, with no .git of its own on the way there.
func environmentFor(folder string) []string {
	env, folder := plainEnvironment(), physical(folder)
	stated := os.Getenv("GIT_WORK_TREE")
	top := physical(stated) // without one, git takes the current folder for the top
	_, described := within(top, folder)
	root := Root(folder)
	_, nested := within(top, root)
	if root != "" && (stated == "" || !described || nested && root != top) {
		return env
	}
	for _, name := range locators {
		if path := os.Getenv(name); path != "" {
			env = append(env, name+"="+physical(path))
		}
	}
	if described && os.Getenv("GIT_DIR") != "" {
		env = append(env, "GIT_WORK_TREE="+top)
	}
	return env
}

// physical returns an absolute path without symbolic links, as git spells it.
func physical(path string) string {
	path, _ = filepath.Abs(path)
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	return path
}

func within(folder, path string) (way string, inside bool) {
	way, err := filepath.Rel(folder, path)
	return way, err == nil && filepath.IsLocal(way)
}
