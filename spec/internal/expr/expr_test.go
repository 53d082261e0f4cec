package expr

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"testing"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
	ctyjson "github.com/zclconf/go-cty/cty/json"
	"pgregory.net/rapid"
)

func parse(t rapid.TB, source string) hclsyntax.Expression {
	t.Helper()
	expression, diags := hclsyntax.ParseExpression([]byte(source), "test.hcl", hcl.InitialPos)
	if diags.HasErrors() {
		t.Fatalf("%s: %v", source, diags)
	}
	return expression
}

func newEvaluator() *Evaluator {
	return &Evaluator{Files: noFiles{}}
}

type noFiles struct{}

func (noFiles) ReadFile(_, path string) (string, error)    { return "", errors.New("no " + path) }
func (noFiles) ReadDir(_, _ string) ([]fs.DirEntry, error) { return nil, fs.ErrNotExist }

func noNames(string, string, hcl.Range) cty.Value { return cty.DynamicVal }

func evaluate(t rapid.TB, source string) (cty.Value, *Error) {
	t.Helper()
	return newEvaluator().Compile(parse(t, source), noNames).Run()
}

// asJSON shows a value without telling lists from tuples or maps from objects.
func asJSON(t rapid.TB, value cty.Value) string {
	t.Helper()
	if value.IsNull() {
		return "null"
	}
	text, err := ctyjson.SimpleJSONValue{Value: value}.MarshalJSON()
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestAgreesWithHCL(t *testing.T) {
	for source := range strings.Lines(`1 + 2 * 3 - -4 / 8 % 3
0.1 + 0.2
"5" * 2
[1 < 2, 2 <= 2, 3 > 4, "3" >= 3, 1 == "1", [1] == [1], {a = 1} != {a = 2}, null == null, 1 == null]
[!true, true && "false", false || true]
pow(0.1, 1) == 0.1
"a${1}b${0.25}c${true}"
"${[1]}"
"%{for i, x in ["a", "b"]}${i}=${x} %{endfor}%{if 1 > 2}yes%{else}no%{endif}"
"x${[1]}"
"x${null}"
{ a = 1, "b c" = 2, ("d") = 3, 4 = 5, null = 6 }
[[1, 2], [3]][0][1 - 1]
[1, 2]["1"]
[1, 2][2]
[1, 2][-1]
[1, 2][0.5]
{ a = { b = 2 } }.a["b"]
{ a = 1 }.b
null.a
toset([1])[0]
[for k, v in { b = 1, a = 2 } : "${k}${v}"]
[for k, v in toset(["y", "x"]) : [k, v]]
{ for i, v in ["a", "b", "a"] : v => i... }
{ for i, v in ["a", "b", "a"] : v => i }
[for x in [1, 2] : [for x in [x, x * 10] : x]]
[for x in 3 : x]
[for x in [1] : x if null]
[for p in ["a", "b", "c"] : [for i, r in [{ p = "a" }, { p = "b" }, { p = "a" }, { p = null }] : i if r.p == p]]
[for n in [1, "1", null, true] : [for m in [1.0, "1", null, true, 2] : m if n == m]]
[for n in [1, "1", 3] : contains([1, 2], n)]
[{ a = [1, 2] }, { a = [3, 4] }][*].a[0]
[{ a = [1, 2] }, { a = [3, 4] }].*.a[0]
[null[*], 1[*], { a = 1 }[*], tolist([1])[*] == tolist([1])]
true ? 1 : [][0]
"maybe" ? 1 : 2
max([1, 5, 3]...)
max(1...)
max()
[try([][0], {}.a, 3), can([][0]), can(1)]
try([][0])
[range(3), range(0), range(2, 5), range(5, 2), range(1, 2, 0.25), range(10, 0, -3)]
range(1, 5, -1)
[concat([1], ["a"], []), concat(range(2), range(1)) == tolist([0, 1, 0])]
[distinct([1, "1", 2, 1]), distinct([]), tolist([1, "a", true]), tomap({ a = 1, b = "c" }), toset([3, 1, 3])]
tolist([{ a = 1 }, { a = "b" }, { c = 2 }])
tolist([[1], [2, 3], []])
tolist([1, null])
tolist([{ a = null }, { a = 1 }])
tolist([1, []])
[tonumber("1e3"), tostring(1.5), tobool("true"), tonumber(null)]
tonumber("ten")
[element(["a", "b"], 3), element(["a", "b"], -1), length([1, 2]), length(toset([1, 1]))]
element([], 0)
[lookup({ a = 1 }, "a", 2), lookup(tomap({ a = 1 }), "b", 2)]
[setproduct(["a", "b"], [1, 2], [true]), setproduct([1], []), setunion([1, 2], [2, 3])]
[log(8, 2), pow(2, 10), signum(-3)]
[format("%03d %.2f %s %% %[1]v", 7, "2.5", "x"), formatlist("%s-%d", "a", [1, 2]), formatlist("%s", "a")]
formatlist("%s%s", ["a"], ["b", "c"])
format("%d")
jsondecode("{\"a\": [1, 2.5, \"x\", true, {}]}")
jsondecode("[1] 2")
jsondecode("{\"a\" 1}")
jsondecode("")
[csvdecode("a,b\n1,\"x, y\"\n"), csvdecode("a")]
csvdecode("a,a\n1,2")
csvdecode("a,b\n1")`) {
		checkAgainstHCL(t, source)
	}
}

// Random loops share, hoist and index subexpressions in ways that no list of cases covers.
func TestRandomLoopsAgreeWithHCL(t *testing.T) {
	var number, list func(t *rapid.T, depth int, names []string) string
	number = func(t *rapid.T, depth int, names []string) string {
		if depth == 0 {
			return rapid.SampledFrom(append([]string{"0", "1", "2"}, names...)).Draw(t, "leaf")
		}
		a, b := number(t, depth-1, names), number(t, rapid.IntRange(0, depth-1).Draw(t, "depth"), names)
		return rapid.SampledFrom([]string{
			a, fmt.Sprintf("(%s + %s) %% 3", a, b), fmt.Sprintf("(%s < %s ? %[2]s : 1)", a, b),
			fmt.Sprintf("try(%s[%s], 2)", list(t, depth-1, names), b),
		}).Draw(t, "form")
	}
	list = func(t *rapid.T, depth int, names []string) string {
		if depth == 0 {
			return fmt.Sprintf("[%s, 1, 2, 1]", number(t, 0, names))
		}
		name := rapid.SampledFrom([]string{"x", "y", "z"}).Draw(t, "name")
		inner := append([]string{name, "i" + name}, names...)
		condition := number(t, 0, inner) + " == " + number(t, depth-1, inner)
		for range rapid.IntRange(0, 2).Draw(t, "further tests") {
			condition += " && " + number(t, 0, inner) + rapid.SampledFrom([]string{" == ", " <= "}).Draw(t, "test") + number(t, 0, inner)
		}
		return fmt.Sprintf("[for i%s, %[1]s in %s : %s if %s]", name, list(t, depth-1, names), number(t, depth-1, inner), condition)
	}
	rapid.Check(t, func(t *rapid.T) { checkAgainstHCL(t, "[for n in range(3) : "+list(t, 3, []string{"n"})+"]") })
}

func TestFunctions(t *testing.T) {
	for source, want := range map[string]string{
		`[abs(-2), ceil(1.2), floor(-1.2), min(3, 2), sum([1, "2", 0.5]), sum([]), parseint("ff", 16), signum(-0.5)]`:           `[2,2,-2,2,3.5,0,255,-1]`,
		`[exp(0), log(exp(2)), log(1000, 10), sqrt(9), pow(10, -400), 1e-300 * 1e-300]`:                                         `[1,2,3,3,0,0]`,
		`[length(range(0, 3, 0.3)), length(range(5000)), length("añb"), length({ a = 1 })]`:                                     `[10,5000,3,1]`,
		`[alltrue([]), alltrue([true, false]), anytrue([]), anytrue([false, "true"])]`:                                          `[true,false,false,true]`,
		`[coalesce(null, "", "a"), index(["a", "b"], "b"), one([5]), one([]) == null, lookup({ a = 1 }, "a")]`:                  `["a",1,5,true,1]`,
		`[replace("a.b", ".", "-"), replace("r12", "/[a-z](\\d)/", "$1-"), regex("\\d+", "r12"), regexall("a", "aa")]`:          `["a-b","1-2","12",["a","a"]]`,
		`[startswith("ab", "a"), endswith("ab", "a"), strcontains("abc", "b"), join("-", split(",", "a,b")), trim("-a-", "-")]`: `[true,false,true,"a-b","a"]`,
		`[setintersection([1, 2], [2, 3]), setsubtract([1, 2], [2]), sort(["b", "a"]), chunklist([1, 2, 3], 2)]`:                `[[2],[1],["a","b"],[[1,2],[3]]]`,
		`[merge({ a = 1 }, null, { b = 2 }), zipmap(["a"], [1]), keys({ b = 1 }), values({ b = 1 }), jsonencode([1])]`:          `[{"a":1,"b":2},{"a":1},["b"],[1],"[1]"]`,
		`[transpose({ a = ["x", "y"], b = ["y"] }), transpose({}), matchkeys(["a", "b", "c"], [1, 2, 1], ["1"])]`:               `[{"x":["a"],"y":["a","b"]},{},["a","c"]]`,
		`false ? 1 : [1]`: `[1]`,
	} {
		if got, err := evaluate(t, source); err != nil {
			t.Errorf("%s: %v", source, err)
		} else if asJSON(t, got) != want {
			t.Errorf("%s = %s, want %s", source, asJSON(t, got), want)
		}
	}
}

func TestCSVAsSpreadsheetsSaveIt(t *testing.T) {
	const want = `[{"name":"a, b","rate":"1"},{"name":"c","rate":""}]`
	for name, text := range map[string]string{
		"semicolons":     "name;rate\na, b;1\nc;\n",
		"tabs":           "name\trate\na, b\t1\nc\t\n",
		"sep line":       "sep=|\nname|rate\na, b|1\nc|\n",
		"quoted header":  "\"name\";\"rate\"\n\"a, b\";1\nc;",
		"padding":        "name , rate\n \"a, b\", 1 \nc,\n",
		"empty rows":     "\n,\nname,rate\n\n\"a, b\",1\n,\nc,\n,\n",
		"empty columns":  "name,rate,,\n\"a, b\",1,,\nc,,,\n",
		"index column":   ",name,rate\n0,\"a, b\",1\n1,c,\n",
		"trailing comma": "name,rate\n\"a, b\",1,\nc,,\n",
	} {
		if got, err := evaluate(t, fmt.Sprintf("csvdecode(%q)", text)); err != nil {
			t.Errorf("%s: %v", name, err)
		} else if asJSON(t, got) != want {
			t.Errorf("%s: got %s", name, asJSON(t, got))
		}
	}
}

func TestMistakes(t *testing.T) {
	for source, want := range map[string]string{
		`1 / 0`:                                "divisor is 0",
		`1 % 0`:                                "divisor is 0",
		`log(-1, 10)`:                          "no finite result for -1 and 10",
		`log(2, 1)`:                            "no finite result",
		`pow(-1, 0.5)`:                         "no finite result",
		`exp(1000)`:                            "no finite result",
		`1e300 * 1e300`:                        "within 1e308",
		`"1e100000000" + 1`:                    "within 1e308",
		`"Inf" + 1`:                            `"Inf" is not a number`,
		`[1]["1e-100000000"]`:                  "within 1e308",
		`format("%d", "1e100000000")`:          "within 1e308",
		`jsondecode("1e100000000")`:            "within 1e308",
		`jsondecode("{\"a\":1,\n\"a\":2}")`:    "line 2: an object has the key a twice",
		`{ a = 1, a = 2 }`:                     `already has the key "a"`,
		`{ a = 1, b = 2 }.c`:                   `has no "c". It has "a", "b".`,
		`range(1, 2, 0)`:                       "never leads",
		`concat({ a = 1 }, [])`:                "keys() and values()",
		`abs(1, 2)`:                            "Give abs 1 argument, not 2.",
		`true ? 1 : nonesuch(1)`:               "no function nonesuch",
		`merge(null...)`:                       "not null",
		`keys(null)`:                           "null",
		`file("a.csv")`:                        "no a.csv",
		`csvdecode("Racks\nname,rate\na,1")`:   "Remove any title",
		`csvdecode("Racks,\nname,rate\na,1")`:  "Remove any title",
		`csvdecode("name,rate\na,1\nb,1,000")`: "Line 3 of the table has 3 cells",
		`csvdecode("name\n\"a")`:               "line 2",
	} {
		if _, err := evaluate(t, source); err == nil || !strings.Contains(err.Detail, want) {
			t.Errorf("%s: got error %v, want %q", source, err, want)
		}
	}
}

// The work of a block's instances must grow with their number, not its square.
func TestSharedWorkIsDoneOnce(t *testing.T) {
	for _, source := range []string{
		`[for r in range(N) : r if "pod${r}" == "pod${each}"]`,
		`[for r in range(N) : r if each == r]`,
		`[for r in range(N) : r if r % 2 == each % 2 && each == r && r > 0]`,
		`contains(range(N), each)`,
		`contains([for r in range(N) : [r, "a"]], [each, "a"])`,
		`length(tolist([[for r in range(N) : r], ["a"]])) + length(distinct([for r in range(N) : { r = r / 7 }]))`,
		`lookup({ for r in range(N) : r => r }, each, 0)`,
		`element(range(N), each) + length(range(N))`,
		`keys({ for r in range(N) : r => r })[each]`,
	} {
		work := func(n int) int {
			e := newEvaluator()
			program := e.Compile(parse(t, strings.ReplaceAll(source, "N", fmt.Sprint(n))), noNames, "each")
			for i := range n {
				if _, err := program.Run(cty.NumberIntVal(int64(i))); err != nil {
					t.Fatalf("%s: %v", source, err)
				}
			}
			return e.spent
		}
		if small, large := work(100), work(1000); large > 12*small {
			t.Errorf("%s: %d steps for 100 instances, %d for 1000", source, small, large)
		}
	}
}
