package spec

import (
	"errors"
	"path/filepath"

	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/qnet/qnet/spec/internal/expr"
)

// parse returns the top-level blocks of the model at path, in order of file name.
func (l *loader) parse(path string) []*hclsyntax.Block {
	names, err := modelFiles(l.model.Files, path)
	if err != nil {
		l.diags.Errorf(Range{}, "Cannot read the model", "%v. Name an .hcl file, or a folder that holds some.", err)
	}
	var blocks []*hclsyntax.Block
	size := 0
	for _, name := range names {
		text, err := l.readText(l.model.Files, name, maxModelBytes)
		if err != nil {
			l.diags.Errorf(Range{File: name}, "Cannot read the model", "%v.", err)
			continue
		}
		size += len(text)
		if size > maxModelBytes {
			l.diags.Errorf(Range{File: name}, "Model too large", "With this file the model passes %d MiB. Use for_each over a CSV file.", maxModelBytes>>20)
			break
		}
		body := l.parseBody(name, text)
		if body == nil {
			continue
		}
		for _, attribute := range body.Attributes {
			l.diags.Errorf(l.locate(attribute.NameRange), "Attribute outside a block",
				"Move %.80s into a block, such as model { } or locals { }. A file for --var-file must not end in .hcl beside the model.", attribute.Name)
		}
		blocks = append(blocks, body.Blocks...)
	}
	return blocks
}

// parseBody returns nil after a syntax error.
func (l *loader) parseBody(name, text string) *hclsyntax.Body {
	l.remember(name, text)
	body, diags := l.evaluator.Parse([]byte(text), name)
	if !l.addSyntaxErrors(diags) {
		return nil
	}
	return body
}

func modelFiles(files Files, path string) ([]string, error) {
	entries, err := readDir(files, path)
	if errors.Is(err, expr.ErrNotFolder) {
		return []string{filepath.Clean(path)}, nil
	}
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
	return names, nil
}
