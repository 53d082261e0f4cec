package report

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"
)

func TestIndentingIsThatOfTheLibrary(t *testing.T) {
	for _, compact := range []string{
		`1`, `"a"`, `{}`, `[]`, `[[],{},[{}],null]`,
		`{"a\"{[,:":"\\","b":{"c":[1,-2.5e-9,true],"d":"é\\\"]"},"e":[]}`,
		`[` + strings.Repeat(`{"name":"x,y","values":[1,2]},`, 10_000) + `0]`,
	} {
		var got, want bytes.Buffer
		if err := json.Indent(&want, []byte(compact+"\n"), "", "  "); err != nil {
			t.Fatal(err)
		}
		if err := writeIndented(&got, json.RawMessage(compact)); err != nil || got.String() != want.String() {
			t.Errorf("%.80s becomes %.200s, with error %v", compact, &got, err)
		}
	}
}
