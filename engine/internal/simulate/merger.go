package simulate

// A merger sorts packets that come in sorted runs. Of equal times, that of the
// earlier run goes first, so riders stay behind what they follow.
type merger struct {
	packets, spare []packet
	ends           []int // of the runs
}

func (m *merger) reset() { m.packets, m.ends = m.packets[:0], m.ends[:0] }

// endRun closes the run that was appended to packets.
func (m *merger) endRun() {
	if n := len(m.ends); len(m.packets) > 0 && (n == 0 || m.ends[n-1] < len(m.packets)) {
		m.ends = append(m.ends, len(m.packets))
	}
}

func (m *merger) merged() []packet {
	for len(m.ends) > 1 {
		m.spare = resize(m.spare, len(m.packets))
		start, runs := 0, 0
		for i := 0; i < len(m.ends); i += 2 {
			middle, end := m.ends[i], m.ends[min(i+1, len(m.ends)-1)]
			mergeTwo(m.spare[start:end], m.packets[start:end], middle-start)
			m.ends[runs], start = end, end
			runs++
		}
		m.packets, m.spare, m.ends = m.spare, m.packets, m.ends[:runs]
	}
	return m.packets
}

// mergeTwo merges the runs before and after the middle of src. Its choice compiles without a branch.
func mergeTwo(dst, src []packet, middle int) {
	i, j, n := 0, middle, 0
	for ; i < middle && j < len(src); n++ {
		second := oneIf(src[j].at < src[i].at)
		dst[n] = src[i+(j-i)*second]
		i, j = i+1-second, j+second
	}
	n += copy(dst[n:], src[i:middle])
	copy(dst[n:], src[j:])
}
