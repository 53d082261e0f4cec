package folder

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"slices"
)

// headerSize is the length of a PNG's first eight bytes and its IHDR chunk.
const headerSize = 33

// signature is a tEXt chunk that says who wrote a picture, and under what name.
// A copy that somebody keeps under another name is therefore theirs.
func signature(name string) []byte {
	chunk := []byte("tEXtComment\x00qnet report " + name)
	length := binary.BigEndian.AppendUint32(nil, uint32(len(chunk)-4))
	return binary.BigEndian.AppendUint32(append(length, chunk...), crc32.ChecksumIEEE(chunk))
}

// Sign returns a PNG as a file that [Signed] will know.
func Sign(name string, png []byte) File {
	return File{name, slices.Concat(png[:headerSize], signature(name), png[headerSize:])}
}

// Signed reports whether a file of a folder came from [Sign].
func Signed(folder, name string) bool {
	path := filepath.Join(folder, name)
	if info, err := os.Lstat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer io.Closer(file).Close()
	want := signature(name)
	got := make([]byte, len(want))
	_, err = file.ReadAt(got, headerSize)
	return err == nil && bytes.Equal(got, want)
}
