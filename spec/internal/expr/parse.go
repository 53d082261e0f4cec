package expr

import (
	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
)

// Parse parses a file of HCL, after refusing what the parser could not survive.
//
// It parses each top-level block by itself. After a mistake HCL's parser falls
// silent and may lose count of brackets; this way the harm ends with the block.
func (e *Evaluator) Parse(source []byte, filename string) (*hclsyntax.Body, hcl.Diagnostics) {
	starts, refusal := e.screen(source, filename)
	if refusal != nil {
		return nil, hcl.Diagnostics{refusal}
	}
	body := &hclsyntax.Body{Attributes: hclsyntax.Attributes{}}
	var diags hcl.Diagnostics
	for i, start := range starts {
		end := len(source)
		if i+1 < len(starts) {
			end = starts[i+1].Byte
		}
		file, more := hclsyntax.ParseConfig(source[start.Byte:end], filename, start)
		diags = append(diags, more...)
		part := file.Body.(*hclsyntax.Body)
		body.Blocks = append(body.Blocks, part.Blocks...)
		for name, attribute := range part.Attributes {
			if first := body.Attributes[name]; first != nil {
				diags = append(diags, refuse(attribute.NameRange, "Attribute redefined", "%.80s is already set on line %d. Keep one of them.", name, first.NameRange.Start.Line))
			}
			body.Attributes[name] = attribute
		}
	}
	return body, diags
}

// ParseExpression is [Evaluator.Parse] for one expression, from no file.
func (e *Evaluator) ParseExpression(source []byte) (hclsyntax.Expression, hcl.Diagnostics) {
	starts, refusal := e.screen(source, "")
	if refusal == nil && len(starts) > 1 {
		refusal = refuse(hcl.Range{}, "Invalid expression", "Write one value.")
	}
	if refusal != nil {
		return nil, hcl.Diagnostics{refusal}
	}
	return hclsyntax.ParseExpression(source, "", hcl.InitialPos)
}
