package simulate

const (
	// Amounts within this of each other, relatively, are equal but for rounding.
	rounding = 1e-12

	// The same for amounts that come from the difference of two times.
	spanRounding = 1e-9

	// The same for times, which are far larger than the differences between them.
	clockRounding = 0x1p-50
)

// countRounding is [rounding] for counts, which are in single precision to keep a packet small.
const countRounding = 0x1p-22
