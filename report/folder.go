package report

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/report/internal/capacity"
	"github.com/qnet/qnet/report/internal/folder"
)

// A Capacity is what a capacity report is made from.
type Capacity struct {
	Result     *engine.Result     // solved with [engine.Options.Distributions]
	Outlook    *engine.Outlook    // of that result
	Difference *engine.Difference // nil without a baseline
	Forecast   *engine.Forecast   // nil without growth

	Folder  string // of the model; files are named from there
	Version string // of qnet
}

// WriteFolder writes a capacity report into a folder as report.md, its pictures
// and result.json, and removes the pictures that an earlier report left there.
// It touches no other file, and after an error the folder's files are as they were.
func WriteFolder(ctx context.Context, dir string, c Capacity) error {
	page, err := capacity.Compose(ctx, capacity.Content(c))
	if err != nil {
		return err
	}
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	var stale []string
	for _, entry := range entries {
		if name := entry.Name(); filepath.Ext(name) == ".png" && folder.Signed(dir, name) {
			stale = append(stale, name)
		}
	}
	var files []folder.File
	for _, picture := range page.Pictures() {
		path := filepath.Join(dir, picture.File)
		if at := slices.Index(stale, picture.File); at >= 0 {
			stale = slices.Delete(stale, at, at+1)
		} else if _, err := os.Lstat(path); err == nil {
			return fmt.Errorf("%s is in the way, and is not a picture that qnet report wrote: move it, or write to another folder", path)
		}
		files = append(files, folder.Sign(picture.File, picture.PNG))
	}
	var result bytes.Buffer
	if err := WritePlan(&result, withoutCurves(c.Result), Output{Format: "json", Difference: c.Difference}); err != nil {
		return err
	}
	files = append(files, folder.File{Name: "result.json", Content: result.Bytes()}, folder.File{Name: "report.md", Content: page.Markdown()})
	return folder.Replace(ctx, dir, files, stale)
}

// WriteHTML writes a capacity report as one file that holds its pictures. After
// an error, a file that was there is as it was.
func WriteHTML(ctx context.Context, path string, c Capacity) error {
	page, err := capacity.Compose(ctx, capacity.Content(c))
	if err != nil {
		return err
	}
	return folder.Replace(ctx, filepath.Dir(path), []folder.File{{Name: filepath.Base(path), Content: page.HTML()}}, nil)
}

// withoutCurves returns a result as it would be without [engine.Options.Distributions]:
// small enough to commit.
func withoutCurves(result *engine.Result) *engine.Result {
	bare := *result
	bare.Sources = copied(result.Sources, func(s *engine.Source) {
		s.Profile = nil
		if s.Figures != nil {
			s.Figures = new(*s.Figures)
			s.Distributions = nil
		}
	})
	bare.Queues = copied(result.Queues, func(q *engine.Queue) { q.Distributions = nil })
	bare.Paths = copied(result.Paths, func(p *engine.Path) { p.Distributions = nil })
	bare.Links = copied(result.Links, func(l *engine.Link) {
		l.Directions = list.Map(l.Directions, func(d *engine.Direction) *engine.Direction {
			bare := *d
			bare.Distributions, bare.Classes = nil, copied(d.Classes, func(c *engine.Class) { c.Distributions = nil })
			return &bare
		})
	})
	bare.Scenarios = copied(result.Scenarios, func(r *engine.Result) { *r = *withoutCurves(r) })
	return &bare
}

// copied returns an edited copy of each element.
func copied[E any](elements map[string]*E, edit func(*E)) map[string]*E {
	copies := make(map[string]*E, len(elements))
	for name, element := range elements {
		copies[name] = new(*element)
		edit(copies[name])
	}
	return copies
}
