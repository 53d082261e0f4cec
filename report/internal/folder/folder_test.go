package folder

import (
	"bytes"
	"context"
	"image"
	"image/png"
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func contents(t *testing.T, folder string) map[string]string {
	t.Helper()
	entries, err := os.ReadDir(folder)
	if err != nil {
		t.Fatal(err)
	}
	found := map[string]string{}
	for _, entry := range entries {
		content, _ := os.ReadFile(filepath.Join(folder, entry.Name())) // a folder has none
		found[entry.Name()] = string(content)
	}
	return found
}

func TestReplaceIsAllOrNothing(t *testing.T) {
	interrupted, cancel := context.WithCancel(t.Context())
	cancel()
	before := map[string]string{"a": "old", "stale": "old", "theirs": "old", "folder": ""}
	files := []File{{"a", []byte("new")}, {"b", []byte("new")}}
	for name, c := range map[string]struct {
		ctx   context.Context
		files []File
		stale []string
		want  map[string]string // nil for a failure
	}{
		"success":             {t.Context(), files, []string{"stale"}, map[string]string{"a": "new", "b": "new", "theirs": "old", "folder": ""}},
		"interrupted":         {interrupted, files, []string{"stale"}, nil},
		"a folder in the way": {t.Context(), append(files[:2:2], File{Name: "folder"}), []string{"stale"}, nil},
		"the last move fails": {t.Context(), files, []string{"stale", "gone"}, nil},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			old := []byte("old")
			if err := Replace(t.Context(), dir, []File{{"a", old}, {"stale", old}, {"theirs", old}}, nil); err != nil {
				t.Fatal(err)
			}
			if err := os.Mkdir(filepath.Join(dir, "folder"), 0o777); err != nil {
				t.Fatal(err)
			}
			if err := Replace(c.ctx, dir, c.files, c.stale); (err != nil) != (c.want == nil) {
				t.Errorf("the error is %v", err)
			}
			if c.want == nil {
				c.want = before
			}
			if diff := cmp.Diff(c.want, contents(t, dir)); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestSignatureHoldsOnlyUnderItsName(t *testing.T) {
	var plain bytes.Buffer
	if err := png.Encode(&plain, image.NewGray(image.Rect(0, 0, 3, 2))); err != nil {
		t.Fatal(err)
	}
	signed, dir := Sign("ours.png", plain.Bytes()), t.TempDir()
	if _, err := png.Decode(bytes.NewReader(signed.Content)); err != nil {
		t.Fatal(err)
	}
	if err := Replace(t.Context(), dir, []File{signed, {"copy.png", signed.Content}, {"plain.png", plain.Bytes()}, {Name: "empty.png"}}, nil); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"ours.png", "copy.png", "plain.png", "empty.png", "absent.png"} {
		if got := Signed(dir, name); got != (name == "ours.png") {
			t.Errorf("Signed(%q) = %t", name, got)
		}
	}
}
