package spec

import (
	"os"
	"testing"
)

// loadExpression returns, as JSON, the value of an expression in a model in the given folder.
func loadExpression(t *testing.T, folder, expression string, options Options) (string, Diagnostics) {
	t.Helper()
	if err := os.WriteFile(folder+"/main.hcl", []byte("model { name = jsonencode("+expression+") }"), 0o666); err != nil {
		t.Fatal(err)
	}
	model, diags := Load(folder, options)
	if model == nil {
		t.Fatal(diags)
	}
	return model.Settings.Name, diags
}

func TestFileSet(t *testing.T) {
	writeFiles(t, map[string]string{"m/d/a.csv": "", "m/d/.b.csv": "", "m/d/sub/c.csv": "", "m/d/sub/deep/e.txt": "", "m/d/.git/f.csv": "", "m/loop/a": ""})
	for link, target := range map[string]string{"m/d/link": "sub", "m/d/l.csv": "a.csv", "m/dangling.csv": "absent", "m/loop/self": "."} {
		if err := os.Symlink(target, link); err != nil {
			t.Skip(err)
		}
	}
	for expression, want := range map[string]string{
		`fileset("d", "*")`:                    `[".b.csv","a.csv","l.csv"]`,
		`fileset("d", "**.csv")`:               `[".b.csv","a.csv","l.csv"]`,
		`fileset("d", "**/*.csv")`:             `[".b.csv","a.csv","l.csv","link/c.csv","sub/c.csv"]`,
		`fileset("d", "sub/**")`:               `["sub/c.csv","sub/deep/e.txt"]`,
		`fileset("d", "s*/**/**/?.{csv,txt}")`: `["sub/c.csv","sub/deep/e.txt"]`,
		`fileset("d", "{a,{l,sub/c}}.csv")`:    `["a.csv","l.csv","sub/c.csv"]`,
		`fileset("d", "[^a].csv")`:             `["l.csv"]`,
		`fileset("d/sub", "../a.*")`:           `["../a.csv"]`,
		`fileset(path.module, "./d/a.csv")`:    `["d/a.csv"]`,
		`[fileset("absent", "*"), fileset("d/a.csv", "*"), fileset("d/a.csv/x", "*"), fileset("d", "")]`: `[[],[],[],[]]`,
		`[for f in ["main.hcl", "d/l.csv", "d/absent", "d", "absent/a"] : fileexists(f)]`:                `[true,true,false,false,false]`,
		`[basename("d/a.csv"), dirname("d/a.csv")]`:                                                      `["a.csv","d"]`,
	} {
		if got, diags := loadExpression(t, "m", expression, Options{}); got != want || len(diags) > 0 {
			t.Errorf("%s = %s (%v), want %s", expression, got, diags, want)
		}
	}
	for expression, want := range map[string]string{
		`fileset("d", "[")`:     "Close each [",
		`fileset(".", "*.csv")`: "dangling.csv is a symbolic link to nothing",
		`fileset("d", "{a")`:    "Close each {",
		`fileset("loop", "**")`: "round in a loop",
		`fileset("d", replace(format("%100s", ""), " ", "{a,b}"))`: "Too much work",
	} {
		_, diags := loadExpression(t, "m", expression, Options{})
		wantError(t, diags, want)
	}
}

func TestFileSetIsConfined(t *testing.T) {
	writeCheckout(t)
	for _, expression := range []string{`fileset("../..", "*")`, `fileset(".", "../../*")`, `fileset(".", "up/*")`, `fileset(".", "ou?")`, `fileexists("../../out.txt")`, `fileset("../.git", "*")`} {
		_, diags := loadExpression(t, "repo/model", expression, Options{Confine: true})
		wantError(t, diags, "--confine forbids")
	}
	if got, diags := loadExpression(t, "repo/model", `fileset("..", "{data,model}/*.txt")`, Options{Confine: true}); got != `["data/in.txt","model/own.txt"]` {
		t.Errorf("the files inside are %s (%v)", got, diags)
	}
}

func TestALineInACodePageSpoilsNoOther(t *testing.T) {
	writeFiles(t, map[string]string{"sites.yaml": "- Zürich\n- K\xf6ln\n"})
	if got, diags := loadExpression(t, ".", `yamldecode(file("sites.yaml"))`, Options{}); got != `["Zürich","Köln"]` {
		t.Errorf("the sites are %s (%v)", got, diags)
	}
}
