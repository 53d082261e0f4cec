package spec

import (
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

// inMemory has options read a model of one file.
func inMemory(model string, options Options) Options {
	options.Files = fstest.MapFS{"main.hcl": {Data: []byte(model)}}
	return options
}

func TestDynamicBlocksEqualWrittenOnes(t *testing.T) {
	const generated = `
		locals { classes = [{ name = "voice", police = "1Mbps" }, { name = "bulk", police = null }] }
		policy "p" {
			count = 2
			class "first" { priority = 0 }
			dynamic "class" {
				for_each = local.classes
				iterator = c
				labels   = [c.value.name]
				content {
					weight = 10 * count.index + c.key + 1
					dynamic "police" {
						for_each = c.value.police[*]
						content {
							rate  = police.value
							burst = "${length(c.value.name) + count.index}kB"
						}
					}
				}
			}
		}
		source "s" {
			for_each = { a = "1Mbps", b = "5pps" }
			dynamic "constant" {
				for_each = each.key == "a" ? toset([each.value]) : []
				content { rate = constant.key }
			}
			dynamic "poisson" {
				for_each = each.key == "a" ? {} : { only = each.value }
				content { rate = poisson.value }
			}
		}`
	got := mustLoad(t, ".", inMemory(generated, Options{}))
	want := []Class{
		{Name: "first", Priority: new(0), Weight: 1},
		{Name: "voice", Weight: 11, Police: &Policer{Rate: 1e6, Burst: 48_000, BurstWritten: "6 kB"}},
		{Name: "bulk", Weight: 12},
	}
	if diff := cmp.Diff(want, got.Policies[1].Classes, cmpopts.IgnoreTypes(Range{})); diff != "" {
		t.Error(diff)
	}
	if a, b := got.Sources[0], got.Sources[1]; a.Type != "constant" || a.Traffic.(*Constant).Rate != 1e6 || b.Type != "poisson" {
		t.Errorf("the sources are %+v and %+v", a, b)
	}
}

func TestMistakesInDynamicBlocks(t *testing.T) {
	class := func(body string) string { return "policy \"p\" {\ndynamic \"class\" {\n" + body + "\n}\n}" }
	const labelled = "for_each = { a = 1, b = -1 }\nlabels = [class.key]\n"
	for model, want := range map[string]string{
		class(labelled + "content { weight = class.value }"): `(For class "b".)`,
		class(labelled):                 "in content { … }",
		class(labelled + "contents {}"): `Did you mean`,
		class("for_each = [1]\nlabels = [\"a\"]\ncontent { labels = [] }"): `no attribute "labels"`,
		class(labelled + "weight = 1\ncontent {}"):                         `A dynamic block has no attribute "weight"`,
		class("content {}"):                                                                     "needs for_each",
		class("for_each = 3\ncontent {}"):                                                       "This is a number",
		class("for_each = null\ncontent {}"):                                                    "[] makes no block",
		class("for_each = local.absent\ncontent {}"):                                            "local.absent is not declared",
		class("for_each = range(1001)\ncontent {}"):                                             "1000 blocks at most",
		class("for_each = [1]\ncontent {}"):                                                     "labels = [class.key]",
		class("for_each = [1]\nlabels = [null]\ncontent {}"):                                    "A label is null",
		class("for_each = [1, 2]\nlabels = [\"a\"]\ncontent {}"):                                "already declared",
		class("for_each = [1]\niterator = \"c\"\ncontent {}"):                                   "without quotes",
		class("for_each = []\ncontent {}"):                                                      "a block for each class",
		class("for_each = []\ncontent { weight = nonesuch(class.key) }"):                        "no function nonesuch",
		"policy \"p\" {\ndynamic \"klass\" {}\n}":                                               `holds no "klass" block`,
		"policy \"p\" {\nclass \"a\" {}\ndynamic {}\n}":                                         "A dynamic block has one name",
		"source \"s\" {\ndynamic \"constant\" {\nfor_each = [1, 2]\ncontent { rate = 0 }\n}\n}": "already holds a constant block",
	} {
		_, diags := Load(".", inMemory(model, Options{}))
		wantError(t, diags, want)
	}
}

func TestDynamicBlocksOfABlockWithoutInstances(t *testing.T) {
	mustLoad(t, ".", inMemory(`policy "p" {
		for_each = {}
		dynamic "class" {
			for_each = each.value
			iterator = c
			labels   = [c.key]
			content { weight = c.value }
		}
	}`, Options{}))
}

func TestSplatTellsAnEmptyMapFromABlockWithoutInstances(t *testing.T) {
	model := mustLoad(t, ".", inMemory(`
		splitter "s" { for_each = {} }
		locals {
			settings = {}
			none     = splitter.s
		}
		model { name = jsonencode([local.settings[*], splitter.s[*], local.none[*].east]) }`, Options{}))
	if got := model.Settings.Name; got != "[[{}],[],[]]" {
		t.Errorf("the splats are %s", got)
	}
}
