package measurement

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"slices"
)

// isJSONWith recognizes a JSON document that has one of some keys near its start.
func isJSONWith(keys ...string) func(head []byte) bool {
	return func(head []byte) bool {
		head = bytes.TrimSpace(head)
		opens := bytes.HasPrefix(head, []byte("{")) || bytes.HasPrefix(bytes.TrimLeft(head, "[ \t\r\n"), []byte("{"))
		return opens && slices.ContainsFunc(keys, func(key string) bool { return bytes.Contains(head, []byte(key)) })
	}
}

// A document walks through JSON, keeping the line for messages. After an error
// every call does nothing.
type document struct {
	data    []byte
	decoder *json.Decoder
	depth   int
	cells   int // kept so far
	err     error

	line, counted int // the line on which data[counted] lies
}

// A scalar is a string, a number, a boolean or null, as text.
type scalar struct {
	line int
	text []byte
}

// walkJSON reads a whole document, whose value the function must consume.
func walkJSON(in *bufio.Reader, root func(*document)) error {
	data, err := io.ReadAll(io.LimitReader(in, maxJSON+1))
	if err != nil {
		return err
	}
	if len(data) > maxJSON {
		return faultf(0, "the JSON is larger than the limit of %d MiB: export fewer series or a shorter time, or export CSV", maxJSON>>20)
	}
	d := &document{data: data, decoder: json.NewDecoder(bytes.NewReader(data)), line: 1}
	d.decoder.UseNumber()
	root(d)
	if d.err == nil && len(bytes.TrimSpace(data[d.decoder.InputOffset():])) > 0 {
		return faultf(d.here(), "more follows the end of the JSON document: keep one export in a file")
	}
	return d.err
}

// here returns the line of the last token.
func (d *document) here() int {
	offset := max(d.counted, int(d.decoder.InputOffset()))
	d.line, d.counted = d.line+bytes.Count(d.data[d.counted:offset], []byte{'\n'}), offset
	return d.line
}

func (d *document) failf(format string, args ...any) {
	if d.err == nil {
		d.err = faultf(d.here(), format, args...)
	}
}

func (d *document) token() json.Token {
	if d.err != nil {
		return nil
	}
	token, err := d.decoder.Token()
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		d.failf("the JSON is cut short: export it again")
	} else if err != nil {
		d.failf("the JSON is malformed (%s): export it again", quote(err.Error()))
	}
	return token
}

// value consumes one value. It calls member before each value of an object,
// and element before each of an array; these consume that value. Where the
// function is nil the values are skipped. A scalar is returned.
func (d *document) value(member func(key string), element func()) scalar {
	switch token := d.token().(type) {
	case string:
		return scalar{d.here(), []byte(token)}
	case json.Number:
		return scalar{d.here(), []byte(token)}
	case bool:
		if token {
			return scalar{d.here(), []byte("true")}
		}
		return scalar{d.here(), []byte("false")}
	case json.Delim:
		if d.depth++; d.depth > maxJSONDepth {
			d.failf("the JSON is nested over %d deep: export it again", maxJSONDepth)
		}
		for d.err == nil && d.decoder.More() {
			key := ""
			if token == '{' {
				key, _ = d.token().(string)
			}
			switch {
			case token == '{' && member != nil:
				member(key)
			case token == '[' && element != nil:
				element()
			default:
				d.scalar()
			}
		}
		d.depth--
		d.token()
	}
	return scalar{line: d.here()}
}

func (d *document) scalar() scalar                 { return d.value(nil, nil) }
func (d *document) object(member func(key string)) { d.value(member, nil) }
func (d *document) array(element func())           { d.value(nil, element) }

// scalars consumes an array.
func (d *document) scalars() (list []scalar) {
	d.array(func() {
		if list = append(list, d.scalar()); len(list) > maxColumns {
			d.failf("a row has over %d values: export fewer series", maxColumns)
		}
	})
	return list
}

// fields consumes an object, and returns its scalars by key.
func (d *document) fields() map[string]scalar {
	fields := map[string]scalar{}
	d.object(func(key string) { fields[key] = d.scalar() })
	return fields
}

// keep adds a row to those that a document's reader holds, up to their limit.
func (d *document) keep(rows []row, r row) []row {
	if d.cells += 1 + len(r.cells); d.cells > maxJSONCells {
		d.failf("the JSON holds over %d values: export fewer series or a shorter time, or export CSV", maxJSONCells)
	}
	return append(rows, r)
}

// listRows returns a table's function for rows that are held in memory.
func listRows(rows []row) func(func(row) bool) error {
	return func(yield func(row) bool) error {
		slices.Values(rows)(yield)
		return nil
	}
}
