package spec

import (
	"strings"
	"testing"
	"unicode/utf16"
)

func inUTF16(text string, bigEndian bool) string {
	var encoded []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		if bigEndian {
			unit = unit<<8 | unit>>8
		}
		encoded = append(encoded, byte(unit), byte(unit>>8))
	}
	return string(encoded)
}

var waysToSave = map[string]func(string) string{
	"UTF-8 with a mark":       func(s string) string { return "\ufeff" + s },
	"CRLF":                    func(s string) string { return strings.ReplaceAll(s, "\n", "\r\n") },
	"CR":                      func(s string) string { return strings.ReplaceAll(s, "\n", "\r") },
	"UTF-16LE with CRLF":      func(s string) string { return inUTF16("\ufeff"+strings.ReplaceAll(s, "\n", "\r\n"), false) },
	"UTF-16BE":                func(s string) string { return inUTF16("\ufeff"+s, true) },
	"UTF-16LE without a mark": func(s string) string { return inUTF16(s, false) },
	"UTF-16BE without a mark": func(s string) string { return inUTF16(s, true) },
	"Windows-1252 comments":   func(s string) string { return strings.ReplaceAll(s, "# café", "# caf\xe9") },
}

func TestEncodings(t *testing.T) {
	const messy = "# café\nmodel {\nname=\"${csvdecode(file(\"a.csv\"))[0].city} ${var.v}\" # café\n}\nvariable \"v\" {}\n"
	const tidy = "# café\nmodel {\n  name = \"${csvdecode(file(\"a.csv\"))[0].city} ${var.v}\" # café\n}\nvariable \"v\" {}\n"
	for name, save := range waysToSave {
		t.Run(name, func(t *testing.T) {
			writeFiles(t, map[string]string{"main.hcl": save(messy), "a.csv": save("city\nZürich\n"), "a.vars": save("# café\nv = \"5µs\"\n")})
			if got := mustLoad(t, ".", Options{VarFiles: []string{"a.vars"}}).Settings.Name; got != "Zürich 5µs" {
				t.Errorf("the name is %q", got)
			}
			if files, diags := Format("."); len(diags) > 0 || string(files[0].Content) != save(tidy) {
				t.Errorf("formatted as %q, %v", files, diags)
			}
		})
	}
}

func TestAnInventoryMayBeInWindows1252(t *testing.T) {
	writeFiles(t, map[string]string{"main.hcl": `model { name = csvdecode(file("a.csv"))[0].city }`, "a.csv": "city\r\nZ\xfcrich \x96 Ost\r\n"})
	if got := mustLoad(t, ".", Options{}).Settings.Name; got != "Zürich – Ost" {
		t.Errorf("the name is %q", got)
	}
}

func TestUnknownEncodingsAreRefused(t *testing.T) {
	for want, model := range map[string]string{
		"main.hcl:2: Invalid character encoding: This line has a character that is not UTF-8. Save": "model {\nname = \"caf\xe9\"\n}",
		`main.hcl is not text`: "PK\x03\x04\x14\x00\x00",
	} {
		writeFiles(t, map[string]string{"main.hcl": model})
		_, diags := Load(".", Options{})
		wantError(t, diags, want)
	}
}
