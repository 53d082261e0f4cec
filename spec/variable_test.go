package spec

import "testing"

func loadVariable(declaration, given string) (*Model, Diagnostics) {
	options := Options{}
	if given != "" {
		options.Vars = map[string]string{"v": given}
	}
	return Load(".", inMemory("variable \"v\" {\n"+declaration+"\n}\nmodel { name = jsonencode(var.v) }", options))
}

func TestOptionalAndNullable(t *testing.T) {
	const nested = `type = object({ a = optional(object({ n = optional(number, "2") }), {}), b = optional(object({ n = optional(number, 3) })) })`
	for _, c := range []struct{ declaration, given, want string }{
		{`type = list(object({ n = optional(number, 1) }))`, `[{}, { n = null }, { n = "2" }, null]`, `[{"n":1},{"n":1},{"n":2},null]`},
		{`type = map(set(object({ s = optional(string, 1) })))`, `{ a = [{}, { s = "1" }], b = [] }`, `{"a":[{"s":"1"}],"b":[]}`},
		{`type = tuple([number, object({ l = optional(list(string), ["x"]) })])`, `[1, {}]`, `[1,{"l":["x"]}]`},
		{`type = map(object({ a = optional(any, 1) }))`, `{ p = {}, q = { a = "x" } }`, `{"p":{"a":"1"},"q":{"a":"x"}}`},
		{nested, `{}`, `{"a":{"n":2},"b":null}`},
		{nested, `{ b = {} }`, `{"a":{"n":2},"b":{"n":3}}`},
		{nested, `null`, `null`},
		{nested + "\ndefault = {}\nnullable = false", `null`, `{"a":{"n":2},"b":null}`},
		{"default = 1\nnullable = false", `2`, `2`},
		{"default = 1\nnullable = true", `null`, `null`},
		{"default = []\nnullable = false", `[null]`, `[null]`},
	} {
		if model, diags := loadVariable(c.declaration, c.given); len(diags) > 0 || model.Settings.Name != c.want {
			t.Errorf("%s with %s: got %s (%v), want %s", c.given, c.declaration, model.Settings.Name, diags, c.want)
		}
	}
}

func TestMistakesInOptionalAndNullable(t *testing.T) {
	for _, c := range []struct{ declaration, given, want string }{
		{`type = object({ n = optional(number, "x") })`, `{ n = 1 }`, `main.hcl:2: Wrong type: "x" is not a number`},
		{`type = object({ n = optional(number, var.w) })`, `{}`, "cannot refer to var"},
		{`type = object({ n = optional(any, range(1e12)) })`, `{}`, "Value too large"},
		{`type = object({ n = optional(number, 1, 2) })`, `{}`, "Optional attribute modifier"},
		{`type = list(object({ n = optional(number, 1) }))`, `{}`, "Give a list here"},
		{`type = optional(number, 1)`, `1`, "only as a modifier"},
		{`nullable = false`, `null`, "no default"},
		{"nullable = false\ndefault = null", ``, "another default"},
		{`nullable = "never"`, `1`, "Give a bool"},
	} {
		_, diags := loadVariable(c.declaration, c.given)
		wantError(t, diags, c.want)
	}
}
