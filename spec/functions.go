package spec

import (
	"github.com/hashicorp/hcl/v2/ext/tryfunc"
	"github.com/zclconf/go-cty/cty/function"
	"github.com/zclconf/go-cty/cty/function/stdlib"
)

// functions are those that expressions may call, under Terraform's names.
var functions = map[string]function.Function{
	"abs":      stdlib.AbsoluteFunc,
	"can":      tryfunc.CanFunc,
	"ceil":     stdlib.CeilFunc,
	"concat":   stdlib.ConcatFunc,
	"contains": stdlib.ContainsFunc,
	"floor":    stdlib.FloorFunc,
	"format":   stdlib.FormatFunc,
	"length":   stdlib.LengthFunc,
	"max":      stdlib.MaxFunc,
	"min":      stdlib.MinFunc,
	"pow":      stdlib.PowFunc,
	"range":    stdlib.RangeFunc,
	"try":      tryfunc.TryFunc,
}
