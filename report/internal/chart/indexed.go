package chart

import (
	"cmp"
	"encoding/binary"
	"image"
	"image/color"
	"maps"
	"slices"
)

// indexed returns an opaque picture in its 256 commonest colours. The others
// occur only where smoothed edges cross, and the file is less than half the size.
func indexed(picture *image.RGBA) *image.Paletted {
	// runs calls visit for each run of pixels of one colour.
	runs := func(visit func(rgba uint32, first, end int)) {
		at := func(i int) uint32 { return binary.BigEndian.Uint32(picture.Pix[4*i:]) }
		for first, end := 0, 0; 4*first < len(picture.Pix); first = end {
			rgba := at(first)
			for 4*end < len(picture.Pix) && at(end) == rgba {
				end++
			}
			visit(rgba, first, end)
		}
	}
	counts := map[uint32]int{}
	runs(func(rgba uint32, first, end int) { counts[rgba] += end - first })
	commonest := slices.SortedFunc(maps.Keys(counts), func(a, b uint32) int { return cmp.Or(counts[b]-counts[a], cmp.Compare(a, b)) })

	// Near neighbours of a kept colour are passed over, so that rarer hues get a place.
	const coarse = 0xf8f8f8ff
	unpack := func(rgba uint32) color.Color {
		return color.RGBA{uint8(rgba >> 24), uint8(rgba >> 16), uint8(rgba >> 8), 0xff}
	}
	result, taken := image.NewPaletted(picture.Rect, nil), map[uint32]bool{}
	for _, rgba := range commonest {
		if len(result.Palette) < 256 && !taken[rgba&coarse] {
			result.Palette, taken[rgba&coarse] = append(result.Palette, unpack(rgba)), true
		}
	}
	nearest := map[uint32]uint8{}
	for _, rgba := range commonest {
		nearest[rgba] = uint8(result.Palette.Index(unpack(rgba)))
	}
	runs(func(rgba uint32, first, end int) {
		for i, index := first, nearest[rgba]; i < end; i++ {
			result.Pix[i] = index
		}
	})
	return result
}
