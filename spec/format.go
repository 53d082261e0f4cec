package spec

import "github.com/hashicorp/hcl/v2/hclwrite"

// A Formatted is a file beside its standard layout.
type Formatted struct {
	File          string
	Before, After string // as UTF-8 with Unix line ends, for comparing
	Content       []byte // After, in the file's own encoding and line ends
}

// Format lays out the file at path, or every .hcl file of a folder, in the
// standard way. It changes nothing on the disk. A file that has syntax errors is
// left out and reported.
func Format(path string) ([]Formatted, Diagnostics) {
	l := newLoader()
	names, err := modelFiles(disk{}, path)
	if err != nil {
		l.diags.Errorf(Range{}, "Cannot read the model", "%v. Name an .hcl file, or a folder that holds some.", err)
	}
	var files []Formatted
	for _, name := range names {
		if file, err := l.format(name); err != nil {
			l.diags.Errorf(Range{File: name}, "Cannot read the model", "%v.", err)
		} else if file != nil {
			files = append(files, *file)
		}
	}
	return files, l.diags.Sorted()
}

func (l *loader) format(name string) (*Formatted, error) {
	raw, err := readAtMost(disk{}, name, maxModelBytes)
	if err != nil {
		return nil, err
	}
	text, format, err := decodeText(name, raw)
	if err != nil || l.parseBody(name, text) == nil {
		return nil, err
	}
	file := &Formatted{File: name, Before: text, After: string(hclwrite.Format([]byte(text)))}
	file.Content, err = format.encode(file.After)
	return file, err
}
