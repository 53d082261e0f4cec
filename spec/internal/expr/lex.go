package expr

import (
	"bytes"
	"iter"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
)

// lex yields the tokens of source, bad ones too, but not its end.
//
// On a large file HCL's lexer spends most of its time growing one slice. So it
// gets a block at a time, for as long as the cuts fall outside strings and comments.
func lex(source []byte, filename string) iter.Seq[*hclsyntax.Token] {
	const cut = "\n}\n"
	return func(yield func(*hclsyntax.Token) bool) {
		for at := hcl.InitialPos; at.Byte < len(source); {
			rest := source[at.Byte:]
			piece := rest
			if i := bytes.Index(rest, []byte(cut)); i >= 0 {
				piece = rest[:i+len(cut)]
			}
			tokens, _ := hclsyntax.LexConfig(piece, filename, at)
			if len(piece) < len(rest) && !endsOutside(tokens) {
				piece = rest
				tokens, _ = hclsyntax.LexConfig(piece, filename, at)
			}
			for i := range len(tokens) - 1 {
				if !yield(&tokens[i]) {
					return
				}
			}
			at = hcl.Pos{Line: tokens[len(tokens)-1].Range.End.Line, Column: 1, Byte: at.Byte + len(piece)}
		}
	}
}

// endsOutside reports whether every string and comment that the tokens open is closed.
func endsOutside(tokens hclsyntax.Tokens) bool {
	open := 0
	for i := range tokens {
		switch tokens[i].Type {
		case hclsyntax.TokenOQuote, hclsyntax.TokenOHeredoc:
			open++
		case hclsyntax.TokenCQuote, hclsyntax.TokenCHeredoc:
			open--
		case hclsyntax.TokenStar:
			if i > 0 && tokens[i-1].Type == hclsyntax.TokenSlash {
				return false
			}
		}
	}
	return open == 0
}
