package expr

import (
	"fmt"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
)

// The limits of syntax.
const (
	maxBrackets  = 200  // open at once
	maxOperators = 2000 // in one expression and those around it
	maxTokens    = 2_000_000
)

var closers = map[hclsyntax.TokenType]hclsyntax.TokenType{
	hclsyntax.TokenOBrace:          hclsyntax.TokenCBrace,
	hclsyntax.TokenOBrack:          hclsyntax.TokenCBrack,
	hclsyntax.TokenOParen:          hclsyntax.TokenCParen,
	hclsyntax.TokenOQuote:          hclsyntax.TokenCQuote,
	hclsyntax.TokenOHeredoc:        hclsyntax.TokenCHeredoc,
	hclsyntax.TokenTemplateInterp:  hclsyntax.TokenTemplateSeqEnd,
	hclsyntax.TokenTemplateControl: hclsyntax.TokenTemplateSeqEnd,
}

// A bracket is one that is open.
type bracket struct {
	closer    hclsyntax.TokenType
	operators int  // in the expressions around it
	lines     bool // a new line inside it starts a new expression
}

// Screen refuses source that HCL's parser must not see. The parser recurses on
// every bracket and operator, and Go cannot recover from a full stack.
func Screen(source []byte, filename string) *Error {
	tokens, _ := hclsyntax.LexConfig(source, filename, hcl.InitialPos) // the parser reports bad tokens
	open, operators := []bracket{{closer: hclsyntax.TokenEOF, lines: true}}, 0
	for i, token := range tokens {
		refuse := func(summary, detail string, args ...any) *Error {
			return &Error{Summary: summary, Detail: fmt.Sprintf(detail, args...), Range: token.Range, PastLimit: true}
		}
		inner := &open[len(open)-1]
		switch token.Type {
		case inner.closer:
			operators, open = inner.operators, open[:len(open)-1]
		case hclsyntax.TokenComma, hclsyntax.TokenEqual:
			operators = inner.operators
		case hclsyntax.TokenNewline:
			if inner.lines {
				operators = inner.operators
			}
		case hclsyntax.TokenIdent:
			inner.lines = inner.lines && string(token.Bytes) != "for"
		case hclsyntax.TokenNumberLit:
			if len(token.Bytes) > maxDigits || LooksNumeric(string(token.Bytes)) && !fits(string(token.Bytes)) {
				return refuse("Number out of range", numberRange)
			}
		case hclsyntax.TokenComment, hclsyntax.TokenQuotedLit, hclsyntax.TokenStringLit:
		default:
			operators++
			if closer, ok := closers[token.Type]; ok {
				open = append(open, bracket{closer, operators, closer == hclsyntax.TokenCBrace})
			}
		}
		switch {
		case len(open) > maxBrackets:
			return refuse("Nested too deeply", "More than %d brackets are open here. Close some, or move parts to locals.", maxBrackets)
		case operators > maxOperators:
			return refuse("Expression too long", "This expression has more than %d operators. Move parts of it to locals.", maxOperators)
		case i > maxTokens:
			return refuse("File too large", "The file has more than %d million words and signs. Move its data to a CSV file.", maxTokens/1_000_000)
		}
	}
	return nil
}
