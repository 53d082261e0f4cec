package expr

import (
	"math"
	"path"
	"strings"

	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function/stdlib"
)

var (
	anything = cty.DynamicPseudoType
	anyList  = cty.List(anything)
	anySet   = cty.Set(anything)
)

// functions are those that expressions may call, beside try and can, under
// Terraform's names. Those not taken from cty are missing there, or take more
// than linear time.
var functions = map[string]builtin{
	"abs":      library(stdlib.AbsoluteFunc),
	"ceil":     library(stdlib.CeilFunc),
	"exp":      fixed(onFloats(func(x ...float64) float64 { return math.Exp(x[0]) }), cty.Number),
	"floor":    library(stdlib.FloorFunc),
	"log":      {1, 2, []cty.Type{cty.Number}, onFloats(logarithm)},
	"max":      library(stdlib.MaxFunc),
	"min":      library(stdlib.MinFunc),
	"parseint": library(stdlib.ParseIntFunc, beforeParseInt),
	"pow":      fixed(onFloats(func(x ...float64) float64 { return math.Pow(x[0], x[1]) }), cty.Number, cty.Number),
	"range":    {1, 3, []cty.Type{cty.Number}, numberSequence},
	"signum":   fixed(func(_ *Evaluator, x []cty.Value) cty.Value { return cty.NumberIntVal(int64(x[0].AsBigFloat().Sign())) }, cty.Number),
	"sqrt":     fixed(onFloats(func(x ...float64) float64 { return math.Sqrt(x[0]) }), cty.Number),
	"sum":      fixed(sum, anything),

	"chomp":       library(stdlib.ChompFunc),
	"endswith":    textTest(strings.HasSuffix),
	"format":      format,
	"formatlist":  {1, unlimited, []cty.Type{cty.String, anything}, formatList},
	"join":        library(stdlib.JoinFunc, beforeJoin),
	"lower":       library(stdlib.LowerFunc),
	"regex":       library(stdlib.RegexFunc, beforeRegex),
	"regexall":    library(stdlib.RegexAllFunc, beforeRegexAll),
	"replace":     fixed(replace, cty.String, cty.String, cty.String),
	"split":       library(stdlib.SplitFunc, beforeSplit),
	"startswith":  textTest(strings.HasPrefix),
	"strcontains": textTest(strings.Contains),
	"strlen":      library(stdlib.StrlenFunc),
	"strrev":      library(stdlib.ReverseFunc),
	"substr":      library(stdlib.SubstrFunc),
	"title":       library(stdlib.TitleFunc),
	"trim":        library(stdlib.TrimFunc, beforeTrim),
	"trimprefix":  library(stdlib.TrimPrefixFunc),
	"trimspace":   library(stdlib.TrimSpaceFunc),
	"trimsuffix":  library(stdlib.TrimSuffixFunc),
	"upper":       library(stdlib.UpperFunc),

	"alltrue":         fixed(quantifier(false), anything),
	"anytrue":         fixed(quantifier(true), anything),
	"chunklist":       library(stdlib.ChunklistFunc),
	"coalesce":        {1, unlimited, []cty.Type{anything}, coalesce},
	"coalescelist":    library(stdlib.CoalesceListFunc),
	"compact":         library(stdlib.CompactFunc),
	"concat":          {1, unlimited, []cty.Type{anything}, concat},
	"contains":        fixed(contains, anything, anything),
	"distinct":        fixed(distinct, anyList),
	"element":         fixed(cyclicElement, anything, cty.Number),
	"flatten":         library(stdlib.FlattenFunc),
	"index":           fixed(indexOf, anything, anything),
	"keys":            library(stdlib.KeysFunc),
	"length":          fixed(length, anything),
	"lookup":          {2, 3, []cty.Type{anything, cty.String, anything}, lookup},
	"matchkeys":       fixed(matchKeys, anyList, anyList, anyList),
	"merge":           library(stdlib.MergeFunc),
	"one":             fixed(one, anything),
	"reverse":         library(stdlib.ReverseListFunc),
	"setintersection": library(stdlib.SetIntersectionFunc, beforeSets),
	"setproduct":      {2, unlimited, []cty.Type{anything}, setProduct},
	"setsubtract":     library(stdlib.SetSubtractFunc, beforeSets),
	"setunion":        {1, unlimited, []cty.Type{anything}, setUnion},
	"slice":           library(stdlib.SliceFunc),
	"sort":            library(stdlib.SortFunc),
	"transpose":       fixed(transpose, cty.Map(cty.List(cty.String))),
	"values":          library(stdlib.ValuesFunc),
	"zipmap":          library(stdlib.ZipmapFunc),

	"tobool":   conversion(cty.Bool),
	"tolist":   conversion(anyList),
	"tomap":    conversion(cty.Map(anything)),
	"tonumber": conversion(cty.Number),
	"toset":    conversion(anySet),
	"tostring": conversion(cty.String),

	"basename":   onPath(path.Base),
	"dirname":    onPath(path.Dir),
	"file":       fixed(readFile, cty.String),
	"fileexists": fixed(fileExists, cty.String),
	"fileset":    fixed(fileSet, cty.String, cty.String),

	"csvdecode":  fixed(decodeCSV, cty.String),
	"jsondecode": fixed(func(e *Evaluator, args []cty.Value) cty.Value { return e.decodeJSON(args[0].AsString()) }, cty.String),
	"jsonencode": library(stdlib.JSONEncodeFunc, beforePrinting),
	"yamldecode": fixed(decodeYAML, cty.String),
}

func conversion(want cty.Type) builtin {
	return fixed(func(e *Evaluator, args []cty.Value) cty.Value { return e.convert(args[0], want) }, anything)
}
