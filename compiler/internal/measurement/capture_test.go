package measurement

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
	"pgregory.net/rapid"

	"github.com/qnet/qnet/spec"
)

// The numbers of pcapng's blocks and options.
const (
	sectionBlock, interfaceBlock, obsoletePacketBlock, simplePacketBlock, statisticsBlock, packetBlock = 0x0a0d0d0a, 1, 2, 3, 5, 6

	byteOrderMagic = 0x1a2b3c4d

	interfaceName, timeResolution, checksumLength, timeOffset, droppedBySystem, packetFlags = 2, 9, 13, 14, 7, 2
)

// pcapVariants gives, for each magic number, the nanoseconds in a tick and the size of a record's header.
var pcapVariants = map[uint32]struct{ tick, header int }{0xa1b2c3d4: {1000, 16}, 0xa1b23c4d: {1, 16}, 0xa1b2cd34: {1000, 24}}

// pack writes numbers and bytes one after another.
func pack(order binary.ByteOrder, fields ...any) []byte {
	var b []byte
	for _, field := range fields {
		b, _ = binary.Append(b, order, field)
	}
	return b
}

// block builds a pcapng block as the specification lays it out.
func block(order binary.ByteOrder, kind uint32, fields ...any) []byte {
	body := pack(order, fields...)
	size := uint32(12 + len(body))
	return pack(order, kind, size, body, size)
}

// syntheticSection has two interfaces: eth0 in ticks of 2^-10 s, and one in
// milliseconds from an offset. Its packets fall 0, 1.5 and 2 s after the start.
func syntheticSection(order binary.ByteOrder, start uint32) []byte {
	u16 := func(values ...uint16) []uint16 { return values }
	return slices.Concat(
		block(order, sectionBlock, uint32(byteOrderMagic), u16(1, 0), int64(-1)),
		block(order, interfaceBlock, u16(1, 0), uint32(4), u16(interfaceName, 4), []byte("eth0"), u16(timeResolution, 1), []byte{0x8a, 0, 0, 0}),
		block(order, 0xbad, make([]byte, 2*bufferSize)),
		block(order, interfaceBlock, u16(113, 0), uint32(4), u16(timeResolution, 1), []byte{3, 0, 0, 0}, u16(timeOffset, 8), int64(start)),
		block(order, packetBlock, []uint32{0, 0, 1024 * start, 4, 100, 0}),
		block(order, obsoletePacketBlock, u16(1, 0), []uint32{0, 1500, 4, 200, 0}),
		block(order, packetBlock, []uint32{0, 0, 1024 * (start + 2), 4, 400, 0}),
	)
}

func TestPcapng(t *testing.T) {
	file := slices.Concat(syntheticSection(binary.BigEndian, 1000), syntheticSection(binary.LittleEndian, 1002))
	checkSlots(t, mustRead(t, file, spec.Trace{}), time.Second, 800, 1600, 4000, 1600)
	checkSlots(t, mustRead(t, file, spec.Trace{Where: map[string]string{"interface": "eth0"}}), time.Second, 800, 0, 4000, 0)

	drops := block(binary.LittleEndian, statisticsBlock, []uint32{0, 0, 0}, []uint16{droppedBySystem, 8}, uint64(7))
	checkWarnings(t, mustRead(t, slices.Concat(file, drops, drops), spec.Trace{}), "dropped 7 packets", "3 interfaces")

	for want, extra := range map[string][]byte{
		"no timestamp":  block(binary.LittleEndian, simplePacketBlock, uint32(60)),
		"not declared":  block(binary.LittleEndian, packetBlock, []uint32{2, 0, 0, 0, 60}),
		"claims 16":     block(binary.LittleEndian, packetBlock, uint32(0)),
		"outside the y": block(binary.LittleEndian, packetBlock, []uint32{0, 1 << 31, 0, 0, 60}),
	} {
		_, err := read(slices.Concat(file, extra), spec.Trace{})
		checkError(t, err, want)
	}
	_, err := read(file, spec.Trace{Interval: 1})
	checkError(t, err, "remove interval")
}

func syntheticPcap(order binary.ByteOrder, magic uint32) []byte {
	variant := pcapVariants[magic]
	file := pack(order, magic, []uint16{2, 4}, []uint32{0, 0, 2, 1})
	for i, nanoseconds := range []int{750e6, 500e6, 750e6} {
		header := []uint32{4_000_000_000 + uint32(i), uint32(nanoseconds / variant.tick), 2, 100 << i}
		file = append(file, pack(order, header, make([]byte, variant.header-16+2))...)
	}
	return file
}

func TestPcap(t *testing.T) {
	for magic := range pcapVariants {
		for _, order := range []binary.ByteOrder{binary.BigEndian, binary.LittleEndian} {
			t.Run(fmt.Sprintf("%x %v", magic, order), func(t *testing.T) {
				checkSlots(t, mustRead(t, syntheticPcap(order, magic), spec.Trace{}), time.Second, 2400, 0)
			})
		}
	}
}

// In a frame of IEEE 802.3 the EtherType's place holds a length, and 96 is also libtrace's number for a frame within a frame.
func TestAFrameOfLength96IsNotUnwrapped(t *testing.T) {
	order, sender := binary.BigEndian, []byte{2, 0, 0, 0, 0, 1}
	frame := pack(order, make([]byte, 6), sender, []uint16{0x8100, 7, 96}, make([]byte, 96))
	file := pack(order, uint32(0xa1b2c3d4), []uint16{2, 4}, []uint32{0, 0, 65535, 1})
	for second := range uint32(2) {
		file = append(file, pack(order, []uint32{second, 0, uint32(len(frame)), uint32(len(frame))}, frame)...)
	}
	if s := mustRead(t, file, where("src", "02:00:00:00:00:01")); s.Rows != 2 {
		t.Errorf("got %d packets, want 2", s.Rows)
	}
}

func TestEveryCutOfTheLastPacketIsReported(t *testing.T) {
	for last, file := range map[int][]byte{18: syntheticPcap(binary.BigEndian, 0xa1b2c3d4), 36: syntheticSection(binary.BigEndian, 0)} {
		for cut := 1; cut < last; cut++ {
			checkWarnings(t, mustRead(t, file[:len(file)-cut], where("interface", "0")), "the 2 packets before are read")
		}
	}
}

// Packets in any order, written by another library, are read into the slots
// that a direct count gives, whether they are kept or summed in bins.
func TestCapturesMatchADirectCount(t *testing.T) {
	defer func(kept int) { minKept = kept }(minKept)
	rapid.Check(t, func(t *rapid.T) {
		minKept = rapid.SampledFrom([]int{3, 1000}).Draw(t, "kept")
		times := rapid.SliceOfN(rapid.Int64Range(0, 400), 1, 50).Draw(t, "times")
		if rapid.Bool().Draw(t, "sorted") {
			slices.Sort(times)
		}
		width := rapid.Int64Range(1, 40).Draw(t, "width")
		want := make([]float64, (slices.Max(times)-slices.Min(times))/width)
		var file bytes.Buffer
		w, _ := pcapgo.NewNgWriter(&file, layers.LinkTypeEthernet)
		for i, ns := range times {
			if err := w.WritePacket(gopacket.CaptureInfo{Timestamp: time.Unix(1.7e9, ns), CaptureLength: 1, Length: 60 + i}, []byte{0}); err != nil {
				t.Fatal(err)
			}
			if slot := (ns - slices.Min(times)) / width; slot < int64(len(want)) {
				want[slot] += 8 * float64(60+i)
			}
		}
		_ = w.Flush()
		request := Request{Trace: &spec.Trace{}, Bin: 1, MaxBins: 100}
		for range 2 {
			contents, err := Read(bytes.NewReader(file.Bytes()), []Request{request})
			if err != nil {
				t.Fatal(err)
			}
			s := contents.Answers[0].Series
			if got, ok := s.Cut(time.Duration(width)); ok {
				if !slices.Equal(got, want) {
					t.Fatalf("got %v, want %v", got, want)
				}
				return
			}
			request.Bin, request.MaxBins, request.Window = time.Duration(width), 1000, &s.Window
		}
		t.Fatal("a second reading was not enough")
	})
}
