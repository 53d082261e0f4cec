package spec

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// writeCheckout makes a repository and a plain folder, beside files that are in neither.
func writeCheckout(t *testing.T) {
	t.Helper()
	writeFiles(t, map[string]string{
		"repo/.git/config": "", "repo/data/in.txt": "", "repo/model/main.hcl": "", "repo/model/own.txt": "",
		"repo-other/.git": "", "repo-other/main.hcl": "", "plain/main.hcl": "", "plain/own.txt": "",
		"out.txt": "", "out.vars": "",
	})
	inside, err := filepath.Abs("repo/data/in.txt")
	if err != nil {
		t.Fatal(err)
	}
	for link, target := range map[string]string{
		"repo/model/in": inside, "repo/model/out": "../../out.txt", "repo/model/dangling": "../../absent.txt", "repo/model/up": "../..",
		"repo/linked": "../repo-other", "repo/data/out.hcl": "../../out.txt", "repo/out.vars": "../out.vars", "shortcut": "repo",
	} {
		if err := os.Symlink(target, link); err != nil {
			t.Skip(err)
		}
	}
}

func TestConfinedFiles(t *testing.T) {
	writeCheckout(t)
	outside, _ := filepath.Abs("out.txt")
	for model, files := range map[string]map[string]string{
		"repo/model": {
			"repo/model/own.txt": "", "repo/data/in.txt": "", "repo/model/in": "",
			"out.txt": "outside", outside: "outside", "absent/x.txt": "outside", "repo-other/main.hcl": "outside",
			"repo/model/out": "outside", "repo/model/dangling": "outside", "repo/model/up/out.txt": "outside", "repo/model/up/absent": "outside",
			"repo/.git/config": "into .git",
		},
		"shortcut/model/main.hcl": {"shortcut/data/in.txt": "", "out.txt": "outside"},
		"plain":                   {"plain/own.txt": "", "out.txt": "outside"},
	} {
		opener := mustLoad(t, model, Options{Confine: true}).Files
		for path, want := range files {
			file, err := opener.Open(path)
			if err == nil {
				file.Close()
			}
			if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
				t.Errorf("model %s opens %s with error %v, want %q", model, path, err, want)
			}
		}
		if _, err := opener.Open(filepath.Join(strings.TrimSuffix(model, "main.hcl"), "no/such.txt")); !os.IsNotExist(err) {
			t.Errorf("model %s: a missing file inside gives %v", model, err)
		}
	}
}

func TestConfinedLoad(t *testing.T) {
	writeCheckout(t)
	if err := os.WriteFile("repo/reader.hcl", []byte(`locals { x = file("../out.txt") }`), 0o666); err != nil {
		t.Fatal(err)
	}
	for path, varFiles := range map[string][]string{"repo/linked": nil, "repo/data": nil, "repo/reader.hcl": nil, "repo/model": {"repo/out.vars"}} {
		mustLoad(t, path, Options{VarFiles: varFiles})
		_, diags := Load(path, Options{VarFiles: varFiles, Confine: true})
		wantError(t, diags, "--confine forbids")
	}
	mustLoad(t, "repo/model", Options{VarFiles: []string{"out.vars"}, Confine: true})
}

func TestOnlyRegularFiles(t *testing.T) {
	if info, err := os.Stat(os.DevNull); err != nil || info.Mode().IsRegular() {
		t.Skip("no device to try")
	}
	writeFiles(t, map[string]string{"main.hcl": `locals { x = file("` + os.DevNull + `") }`})
	for _, path := range []string{".", os.DevNull} {
		_, diags := Load(path, Options{})
		wantError(t, diags, "not a regular file")
	}
}
