package report

import (
	"encoding/json"
	"io"

	"github.com/qnet/qnet/report/internal/escape"
)

// writeIndented writes a value as [json.MarshalIndent] would. That holds several copies of
// the text, which for a routed network can be hundreds of megabytes, so this indents as it writes.
func writeIndented[T any](w io.Writer, value T) error {
	compact, err := json.Marshal(value)
	if err != nil {
		return err
	}
	const chunk = 1 << 16
	text, depth := make([]byte, 0, min(2*len(compact), 2*chunk)), 0
	newLine := func() {
		text = append(text, '\n')
		for range depth {
			text = append(text, ' ', ' ')
		}
	}
	for at := 0; at < len(compact); at++ {
		switch b := compact[at]; b {
		case '"':
			literal := compact[at : at+stringLength(compact[at:])]
			text, at = append(text, escape.JSON(literal)...), at+len(literal)-1
		case '{', '[':
			text, depth = append(text, b), depth+1
			if next := compact[at+1]; next != '}' && next != ']' {
				newLine()
			}
		case '}', ']':
			depth--
			if before := compact[at-1]; before != '{' && before != '[' {
				newLine()
			}
			text = append(text, b)
		case ',':
			text = append(text, b)
			newLine()
		case ':':
			text = append(text, b, ' ')
		default:
			text = append(text, b)
		}
		if len(text) >= chunk {
			if _, err := w.Write(text); err != nil {
				return err
			}
			text = text[:0]
		}
	}
	_, err = w.Write(append(text, '\n'))
	return err
}

// stringLength returns that of the string with which some JSON begins, quotes included.
func stringLength(text []byte) int {
	end := 1
	for ; text[end] != '"'; end++ {
		if text[end] == '\\' {
			end++
		}
	}
	return end + 1
}
