package chart

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"hash/crc32"
	"image"
	"image/color"
	"slices"

	"github.com/klauspost/compress/zlib"
)

// encode returns an opaque picture as a PNG with a palette (ISO/IEC 15948). It does not use
// image/png, whose compressor is either several times slower or makes larger files.
func encode(picture *image.RGBA) ([]byte, error) {
	runs, shades := runsOf(picture)
	colors, nearest := paletteFor(shades)

	var compressed bytes.Buffer
	compressor := zlib.NewWriter(&compressed)
	width, height := picture.Rect.Dx(), picture.Rect.Dy()
	row := make([]byte, 1, 1+width) // its first byte says that it is not filtered
	for _, r := range runs {
		part := row[len(row) : len(row)+int(r.length)]
		part[0] = nearest[r.shade]
		for filled := 1; filled < len(part); filled *= 2 {
			copy(part[filled:], part[:filled])
		}
		row = row[:len(row)+len(part)]
		if len(row) > width {
			if _, err := compressor.Write(row); err != nil {
				return nil, err
			}
			row = row[:1]
		}
	}
	if err := compressor.Close(); err != nil {
		return nil, err
	}

	const bitsPerPixel, withPalette = 8, 3
	header := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, uint32(width)), uint32(height))
	header = append(header, bitsPerPixel, withPalette, 0, 0, 0)
	return slices.Concat([]byte("\x89PNG\r\n\x1a\n"), chunk("IHDR", header), chunk("PLTE", colors), chunk("IDAT", compressed.Bytes()), chunk("IEND", nil)), nil
}

func chunk(kind string, data []byte) []byte {
	b := binary.BigEndian.AppendUint32(nil, uint32(len(data)))
	b = append(append(b, kind...), data...)
	return binary.BigEndian.AppendUint32(b, crc32.ChecksumIEEE(b[4:]))
}

// A shade is one of the colours in a picture, and how many pixels have it.
type shade struct {
	color.RGBA
	pixels int
}

// A run is a stretch of one row in one shade, which it gives by its index.
type run struct{ shade, length int32 }

// runsOf cuts a picture into runs, and lists its shades in the order in which they appear.
func runsOf(picture *image.RGBA) (runs []run, shades []shade) {
	indexOf := map[uint32]int32{}
	for row := range slices.Chunk(picture.Pix, picture.Stride) {
		for len(row) > 0 {
			rgba, end := binary.LittleEndian.Uint32(row), 4
			for end+32 <= len(row) && [32]byte(row[end:]) == [32]byte(row[end-4:]) { // eight pixels at a time
				end += 32
			}
			for end < len(row) && binary.LittleEndian.Uint32(row[end:]) == rgba {
				end += 4
			}
			index, seen := indexOf[rgba]
			if !seen {
				index = int32(len(shades))
				indexOf[rgba] = index
				shades = append(shades, shade{RGBA: color.RGBA{row[0], row[1], row[2], 0xff}})
			}
			shades[index].pixels += end / 4
			runs, row = append(runs, run{index, int32(end / 4)}), row[end:]
		}
	}
	return runs, shades
}

// paletteFor returns the 256 commonest colours as red, green and blue, and the index of the nearest to each
// shade. The others occur only where smoothed edges cross, and the file is less than half the size without them.
func paletteFor(shades []shade) (colors, nearest []byte) {
	commonest := slices.Clone(shades)
	slices.SortStableFunc(commonest, func(a, b shade) int { return cmp.Compare(b.pixels, a.pixels) })

	// Near neighbours of a kept colour are passed over, so that rarer hues get a place.
	var kept color.Palette
	taken := map[[3]byte]bool{}
	for _, s := range commonest {
		if coarse := [3]byte{s.R >> 3, s.G >> 3, s.B >> 3}; len(kept) < 256 && !taken[coarse] {
			taken[coarse] = true
			kept, colors = append(kept, s.RGBA), append(colors, s.R, s.G, s.B)
		}
	}
	for _, s := range shades {
		nearest = append(nearest, byte(kept.Index(s.RGBA)))
	}
	return colors, nearest
}
