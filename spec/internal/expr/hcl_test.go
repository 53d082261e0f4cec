package expr

import (
	"errors"
	"flag"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/ext/tryfunc"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/convert"
	"github.com/zclconf/go-cty/cty/function"
	"github.com/zclconf/go-cty/cty/function/stdlib"
	"pgregory.net/rapid"
)

// reference is HCL's own evaluator, with cty's functions. Those that Terraform has in
// place of cty's are written here from its manual, with cty's conversions.
var reference = &hcl.EvalContext{Functions: map[string]function.Function{
	"abs": stdlib.AbsoluteFunc, "can": tryfunc.CanFunc, "ceil": stdlib.CeilFunc, "chunklist": stdlib.ChunklistFunc,
	"coalescelist": stdlib.CoalesceListFunc, "compact": stdlib.CompactFunc, "concat": stdlib.ConcatFunc, "contains": stdlib.ContainsFunc,
	"csvdecode": stdlib.CSVDecodeFunc, "distinct": stdlib.DistinctFunc, "element": stdlib.ElementFunc, "flatten": stdlib.FlattenFunc,
	"format": stdlib.FormatFunc, "formatlist": stdlib.FormatListFunc, "join": stdlib.JoinFunc, "jsondecode": stdlib.JSONDecodeFunc,
	"jsonencode": stdlib.JSONEncodeFunc, "keys": stdlib.KeysFunc, "log": stdlib.LogFunc, "max": stdlib.MaxFunc, "merge": stdlib.MergeFunc,
	"pow": stdlib.PowFunc, "range": stdlib.RangeFunc, "reverse": stdlib.ReverseListFunc, "setintersection": stdlib.SetIntersectionFunc,
	"setproduct": stdlib.SetProductFunc, "setsubtract": stdlib.SetSubtractFunc, "setunion": stdlib.SetUnionFunc, "signum": stdlib.SignumFunc,
	"slice": stdlib.SliceFunc, "sort": stdlib.SortFunc, "split": stdlib.SplitFunc, "try": tryfunc.TryFunc, "upper": stdlib.UpperFunc,
	"values": stdlib.ValuesFunc, "zipmap": stdlib.ZipmapFunc,
	"tolist": stdlib.MakeToFunc(anyList), "tomap": stdlib.MakeToFunc(cty.Map(anything)), "toset": stdlib.MakeToFunc(anySet),
	"tonumber": stdlib.MakeToFunc(cty.Number), "tostring": stdlib.MakeToFunc(cty.String), "tobool": stdlib.MakeToFunc(cty.Bool),

	"alltrue": plainFunction(cty.List(cty.Bool), func(args []cty.Value) (cty.Value, error) {
		return cty.BoolVal(!slices.ContainsFunc(args[0].AsValueSlice(), func(v cty.Value) bool { return !v.RawEquals(cty.True) })), nil
	}),
	"anytrue": plainFunction(cty.List(cty.Bool), func(args []cty.Value) (cty.Value, error) {
		return cty.BoolVal(slices.ContainsFunc(args[0].AsValueSlice(), cty.True.RawEquals)), nil
	}),
	"coalesce": plainFunction(anything, referenceCoalesce),
	"length": plainFunction(anything, func(args []cty.Value) (cty.Value, error) {
		if args[0].Type() == cty.String {
			return stdlib.Strlen(args[0])
		}
		return args[0].Length(), nil
	}),
	"lookup": plainFunction(anything, referenceLookup),

	// untyped marks the places where an empty result is [] by design.
	"untyped": plainFunction(anything, func(args []cty.Value) (cty.Value, error) {
		if args[0].LengthInt() == 0 {
			return cty.EmptyTupleVal, nil
		}
		return args[0], nil
	}),
}}

func plainFunction(param cty.Type, f func([]cty.Value) (cty.Value, error)) function.Function {
	return function.New(&function.Spec{
		VarParam: &function.Parameter{Type: param, AllowNull: true, AllowDynamicType: true},
		Type:     function.StaticReturnType(anything),
		Impl:     func(args []cty.Value, _ cty.Type) (cty.Value, error) { return f(args) },
	})
}

func referenceCoalesce(args []cty.Value) (cty.Value, error) {
	var types []cty.Type
	for _, arg := range args {
		types = append(types, arg.Type())
	}
	common, _ := convert.UnifyUnsafe(types)
	if common == cty.NilType {
		return cty.NilVal, errors.New("no common type")
	}
	for _, arg := range args {
		if arg, err := convert.Convert(arg, common); err != nil || !arg.IsNull() && !arg.RawEquals(cty.StringVal("")) {
			return arg, err
		}
	}
	return cty.NilVal, errors.New("no value")
}

func referenceLookup(args []cty.Value) (cty.Value, error) {
	key, err := convert.Convert(args[1], cty.String)
	if err != nil || args[0].IsNull() || !IsMapping(args[0].Type()) {
		return cty.NilVal, errors.New("not a map and a key")
	}
	fallback := args[2]
	if t := args[0].Type(); t.IsMapType() {
		if fallback, err = convert.Convert(fallback, t.ElementType()); err != nil {
			return cty.NilVal, errors.New("no common type")
		}
	}
	if value, ok := args[0].AsValueMap()[key.AsString()]; ok {
		return value, nil
	}
	return fallback, nil
}

func checkAgainstHCL(t rapid.TB, source string) {
	t.Helper()
	want, diags := parse(t, source).Value(reference)
	got, err := evaluate(t, source)
	switch {
	case diags.HasErrors() != (err != nil):
		t.Errorf("%s: error %v, but HCL's is %v", source, err, diags)
	case err == nil && asJSON(t, got) != asJSON(t, want):
		t.Errorf("%s = %s, but HCL gives %s", source, asJSON(t, got), asJSON(t, want))
	}
}

// forms are the ways to make an expression of each kind: N a number, S a string, B a
// boolean, L a sequence, M a mapping and X anything. The first of each hold no other.
var forms = map[byte]struct{ leaves, others []string }{
	'N': {
		[]string{"0", "1", "2", "-1", "0.5", "0.1", "1e20"},
		[]string{"(@N + @N)", "(@N * @N)", "(@N - @N)", "(@N / 3)", "(@N % 2)", "(-@N)", "abs(@N)", "ceil(@N)", "max(@L...)", "length(@L)", "length(@M)",
			"length(@S)", "tonumber(@X)", "(@B ? length(@L) : 1)"},
	},
	'S': {
		[]string{`""`, `"a"`, `"b"`, `"1"`, `"true"`, `"a,b"`},
		[]string{`"${@X}-"`, `"%{for v in @L}${v}%{endfor}"`, "tostring(@X)", "upper(@S)", "join(@S, @L)", `format("%v %s", @X, @S)`, "jsonencode(@X)"},
	},
	'B': {
		[]string{"true", "false"},
		[]string{"(@X == @X)", "(@L != @L)", "(@N < @N)", "(!@B)", "(@B == true && true)", "(false || @B != true)", "alltrue(@L)", "anytrue(@L)", "alltrue([@B, @X])",
			"anytrue([@X, @B])", "contains(@L, @X)", "tobool(@X)"},
	},
	'L': {
		[]string{"[]", "[1, 2]", `["b", "a", "b"]`, "range(2)", `split(",", "a,1")`, "[true, null]", "[{ a = 1 }, { a = 2 }]", `toset(["a", "b"])`},
		[]string{"[@X]", "[@X, @X]", "[@M, @M]", "[@L, @L]", "tolist(@L)", "toset(@L)", "untyped(concat(@L, @L))", "untyped(concat(tolist(@L), tolist(@L)))",
			"distinct(@L)", "flatten(@L)", "compact(@L)", "reverse(@L)", "sort(@L)", "keys(@M)", "values(@M)", "slice(@L, 0, 1)", "chunklist(@L, 2)",
			"coalescelist(@L, @L)", "coalesce([@X], reverse(@L))", "coalesce(tolist(@L), tolist(@L))", "setunion(@L, @L)", "setintersection(@L, @L)", "setsubtract(@L, @L)",
			"untyped(setproduct([@X, @X], tolist(@L)))", `untyped(formatlist("%v%v", @L, @S))`, "untyped((@X)[*])", "untyped((@L)[*].a)", "untyped((@L).*.a)",
			"untyped((@L)[*][0])", "[for k, v in @L : [k, v]]", "[for k, v in @M : k if v == @X]", "[for v in @L : v if v != null]"},
	},
	'M': {
		[]string{"{}", "{ a = 1 }", `{ a = "x", b = 2 }`, "tomap({ b = 1 })"},
		[]string{"{ a = @X }", "{ a = @X, b = @X }", "{ (@S) = @X }", "tomap(@M)", "merge(@M, @M)", "coalesce(@M, @M)", `zipmap(["a", "b"], @L)`,
			"{ for k, v in @L : k => v }", "{ for v in @L : v => 1... }"},
	},
	'X': {
		[]string{"null", "1", `"a"`, `""`, "true", `"2"`, "tostring(null)"},
		[]string{"@N", "@S", "@B", "@L", "@M", "(@L)[0]", "(@M).a", "(@M)[@S]", "element(@L, @N)", "lookup(@M, @S, @X)", "lookup(tomap(@M), @S, @X)",
			"coalesce(@X, @X)", "coalesce(@X, @S, @N)", "jsondecode(jsonencode(@X))"},
	},
}

// generate returns an expression, and adds it to a list after those inside it.
// Now and then one is of the wrong kind.
func generate(random *rand.Rand, kind byte, depth int, all *[]string) string {
	if random.IntN(12) == 0 {
		kind = 'X'
	}
	choices := forms[kind].others
	if depth == 0 || random.IntN(4) == 0 {
		choices = forms[kind].leaves
	}
	pieces := strings.Split(choices[random.IntN(len(choices))], "@")
	for i, piece := range pieces[1:] {
		pieces[i+1] = generate(random, piece[0], depth-1, all) + piece[1:]
	}
	*all = append(*all, strings.Join(pieces, ""))
	return (*all)[len(*all)-1]
}

var generated = flag.Int("expressions", 5000, "how many expressions to generate for the comparison with HCL")

func TestGeneratedExpressionsAgreeWithHCL(t *testing.T) {
	random, seen, compared := rand.New(rand.NewPCG(1, 2)), map[string]bool{}, 0
	for range *generated {
		var parts []string
		generate(random, "NSBLLLMMXX"[random.IntN(10)], 3, &parts)
		for _, source := range parts {
			agreed, known := seen[source]
			if !known {
				agreed = agreesWithHCL(t, source)
				seen[source] = agreed
			}
			if !agreed {
				break
			}
			if !known {
				compared++
			}
		}
	}
	t.Logf("%d of %d distinct expressions have the same value and type", compared, len(seen))
	if compared < len(seen)/2 {
		t.Error("most of the expressions have no value to compare")
	}
}

// tolerated are the complaints of HCL about what the manual says is accepted here.
var tolerated = regexp.MustCompile(strings.Join([]string{
	// Values without a common type stay as they are.
	`no common type|"coalesce" failed: map has no|"sets" parameter: all elements`,
	// A null and an empty list go with any type, and a set with any list.
	`"v" parameter: cannot convert|all (list|set) elements must have|element types must all match|panic in function implementation`,
	`incorrect (list|set) element type|"setunion" failed|a number is required|must be lists or tuples; got set`,
	// A splat of nothing is empty.
	`Splat of null|does not have any|Can't access attributes|An object only supports|object does not have an attribute`,
	// alltrue and anytrue stop at the element that decides; lookup and element take whatever [] does.
	`bool (is )?required|not a map and a key|cannot read elements from`,
}, "|"))

// nestsSet finds a set in a list. Beside a list, cty gives its elements the type of that list's.
var nestsSet = regexp.MustCompile(`^(tolist|toset|distinct|chunklist)\(\[.*set`)

// agreesWithHCL checks an expression, and reports whether it has HCL's value and type.
func agreesWithHCL(t *testing.T, source string) bool {
	t.Helper()
	want, diags := parse(t, source).Value(reference)
	got, err := evaluate(t, strings.ReplaceAll(source, "untyped", ""))
	switch {
	case diags.HasErrors():
		if err == nil && !tolerated.MatchString(diags.Error()) {
			t.Errorf("%s = %#v, but HCL says: %v", source, got, diags)
		}
	case !want.IsWhollyKnown(): // HCL has no answer for a bare null
	case err != nil:
		t.Errorf("%s: %v, but HCL gives %#v", source, err, want)
	case got.RawEquals(want):
		return asJSON(t, want) != "-0" // which prints as 0 here
	case nestsSet.MatchString(source) && strings.ReplaceAll(asJSON(t, got), `"`, "") == strings.ReplaceAll(asJSON(t, want), `"`, ""):
	case asJSON(t, got) != asJSON(t, want) || !hasOpenType(source, got, want):
		t.Errorf("%s = %#v, but HCL gives %#v", source, got, want)
	}
	return false
}

// hasOpenType reports whether a null or an empty list leaves the type of a result open.
func hasOpenType(source string, got, want cty.Value) bool {
	return strings.Contains(source, "null") || got.Type().HasDynamicTypes() || want.Type().HasDynamicTypes()
}
