package spec

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// parse returns the top-level blocks of the model at path, in order of file name.
func (l *loader) parse(path string) []*hclsyntax.Block {
	names, err := modelFiles(l.model.Files, path)
	if err != nil {
		l.diags.Errorf(Range{}, "Cannot read the model", "%v. Name an .hcl file, or a folder that holds some.", err)
	}
	var blocks []*hclsyntax.Block
	for _, name := range names {
		text, err := l.readText(name)
		if err != nil {
			l.diags.Errorf(Range{File: name}, "Cannot read the model", "%v.", err)
			continue
		}
		l.lines[name] = strings.Split(text, "\n")
		file, diags := hclsyntax.ParseConfig([]byte(text), name, hcl.InitialPos)
		if !l.adopt(diags) {
			continue
		}
		body := file.Body.(*hclsyntax.Body)
		for _, attribute := range body.Attributes {
			l.diags.Errorf(l.locate(attribute.NameRange), "Attribute outside a block",
				"Move %s into a block, such as model { } or locals { }.", attribute.Name)
		}
		blocks = append(blocks, body.Blocks...)
	}
	return blocks
}

func modelFiles(files Files, path string) ([]string, error) {
	file, err := files.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	folder, ok := file.(fs.ReadDirFile)
	if !ok || !info.IsDir() {
		return []string{filepath.Clean(path)}, nil
	}
	entries, err := folder.ReadDir(-1)
	if err != nil {
		return nil, err
	}
	var names []string
	for _, entry := range entries {
		if name := entry.Name(); !entry.IsDir() && filepath.Ext(name) == ".hcl" && name[0] != '.' {
			names = append(names, filepath.Join(path, name))
		}
	}
	if len(names) == 0 {
		return nil, errors.New(path + " holds no .hcl file")
	}
	slices.Sort(names)
	return names, nil
}

// readText returns a file as UTF-8 with Unix line ends, and lists it among the model's inputs.
func (l *loader) readText(name string) (string, error) {
	file, err := l.model.Files.Open(name)
	if err != nil {
		return "", err
	}
	defer file.Close()
	hash := sha256.New()
	text, err := io.ReadAll(transform.NewReader(io.TeeReader(file, hash), unicode.BOMOverride(transform.Nop)))
	if err != nil {
		return "", err
	}
	l.model.Inputs = append(l.model.Inputs, Input{name, hex.EncodeToString(hash.Sum(nil))})
	return strings.ReplaceAll(string(text), "\r\n", "\n"), nil
}
