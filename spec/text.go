package spec

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// readText returns a file without a byte order mark and with Unix line ends, and
// lists it among the model's inputs. Bytes that are not UTF-8 are left in it.
func (l *loader) readText(files Files, name string, limit int) (string, error) {
	raw, err := readAtMost(files, name, limit)
	if err != nil {
		return "", err
	}
	hash := sha256.Sum256(raw)
	l.model.Inputs = append(l.model.Inputs, Input{name, hex.EncodeToString(hash[:])})
	text, _, err := decodeText(name, raw)
	return text, err
}

func readAtMost(files Files, name string, limit int) ([]byte, error) {
	file, err := files.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	raw, err := io.ReadAll(io.LimitReader(file, int64(limit)+1))
	if len(raw) > limit {
		return nil, fmt.Errorf("%s is larger than %d MiB: keep in it only what the model needs", name, limit>>20)
	}
	return raw, err
}

// A textFormat is the way in which a file was saved.
type textFormat struct {
	encoding encoding.Encoding
	mark     string // the byte order mark, if any
	lineEnd  string
}

// Longer marks come before those that begin them.
var markedFormats = []textFormat{
	{encoding: encoding.Nop, mark: "\xef\xbb\xbf"},
	{encoding: utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), mark: "\xff\xfe\x00\x00"},
	{encoding: utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), mark: "\x00\x00\xfe\xff"},
	{encoding: unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), mark: "\xff\xfe"},
	{encoding: unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), mark: "\xfe\xff"},
}

func detectFormat(raw []byte) textFormat {
	for _, format := range markedFormats {
		if bytes.HasPrefix(raw, []byte(format.mark)) {
			return format
		}
	}
	// Without a mark, UTF-16 shows by the zero half of its first character.
	switch {
	case len(raw) < 2 || len(raw)%2 == 1:
	case raw[0] != 0 && raw[1] == 0:
		return textFormat{encoding: unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)}
	case raw[0] == 0 && raw[1] != 0:
		return textFormat{encoding: unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)}
	}
	return textFormat{encoding: encoding.Nop}
}

func decodeText(name string, raw []byte) (string, textFormat, error) {
	format := detectFormat(raw)
	decoded, err := format.encoding.NewDecoder().Bytes(raw[len(format.mark):])
	if err != nil || bytes.IndexByte(decoded, 0) >= 0 {
		return "", format, fmt.Errorf("%s is not text: save it as plain text in UTF-8", name)
	}
	text := string(decoded)
	format.lineEnd = "\n"
	switch {
	case strings.Contains(text, "\r\n"):
		format.lineEnd = "\r\n"
	case !strings.Contains(text, "\n") && strings.Contains(text, "\r"):
		format.lineEnd = "\r"
	}
	return strings.ReplaceAll(text, format.lineEnd, "\n"), format, nil
}

func (f textFormat) encode(text string) ([]byte, error) {
	encoded, err := f.encoding.NewEncoder().String(strings.ReplaceAll(text, "\n", f.lineEnd))
	return []byte(f.mark + encoded), err
}

// checkUTF8 refuses a legacy code page, since nothing says which one it is.
func checkUTF8(name, text string) error {
	number := 0
	for line := range strings.Lines(text) {
		number++
		if !utf8.ValidString(line) {
			return fmt.Errorf("line %d of %s is not UTF-8: save the file as UTF-8", number, name)
		}
	}
	return nil
}
