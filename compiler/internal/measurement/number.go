package measurement

import (
	"bytes"
	"math"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"github.com/qnet/qnet/spec"
)

// A decimal is digits x 10^exponent. Unlike a float64 it holds a 64-bit counter,
// or a date to the nanosecond, exactly.
type decimal struct {
	digits   uint64
	exponent int
	negative bool
}

func isDigit(c byte) bool { return c-'0' <= 9 }

// parseDecimal reads the number that starts a cell, and returns what follows
// it. The mark, '.' or ',', starts the fraction; the other of the two, a space
// or an apostrophe may separate thousands.
func parseDecimal(cell []byte, mark byte) (d decimal, rest []byte, ok bool) {
	if len(cell) > 0 && (cell[0] == '-' || cell[0] == '+') {
		d.negative, cell = cell[0] == '-', cell[1:]
	}
	whole, dropped := d.push(cell)
	d.exponent = dropped
	if rest = cell[whole:]; len(rest) == 0 {
		return d, nil, whole > 0
	}
	if whole >= 1 && whole <= 3 && cell[0] != '0' {
		for n := groupSeparator(rest, mark); n > 0; n = groupSeparator(rest, mark) {
			_, dropped = d.push(rest[n:])
			d.exponent, rest = d.exponent+dropped, rest[n+3:]
		}
	}
	fraction := 0
	if len(rest) > 0 && rest[0] == mark {
		fraction, dropped = d.push(rest[1:])
		d.exponent, rest = d.exponent-fraction+dropped, rest[1+fraction:]
	}
	if len(rest) > 1 && rest[0]|0x20 == 'e' {
		end := 2
		for end < min(len(rest), 5) && isDigit(rest[end]) {
			end++
		}
		if exponent, err := strconv.Atoi(string(rest[1:end])); err == nil {
			d.exponent, rest = d.exponent+exponent, rest[end:]
		}
	}
	return d, rest, whole+fraction > 0
}

// push appends the digits that start s. It returns their number, and how many
// of the last did not fit.
func (d *decimal) push(s []byte) (n, dropped int) {
	const tenth = math.MaxUint64 / 10
	digits := d.digits
	for ; n < len(s) && isDigit(s[n]); n++ {
		if digit := uint64(s[n] - '0'); digits < tenth || digits == tenth && digit <= math.MaxUint64%10 && dropped == 0 {
			digits = 10*digits + digit
		} else {
			dropped++
		}
	}
	d.digits = digits
	return n, dropped
}

var groupSeparators = []string{",", ".", " ", "'", "\u00a0", "\u202f", "\u2009", "’", "\xa0", "\x92"}

// groupSeparator returns the length of the thousands separator that starts s
// and comes before exactly three digits, or 0.
func groupSeparator(s []byte, mark byte) int {
	if len(s) < 4 || s[0] == mark {
		return 0
	}
	for _, separator := range groupSeparators {
		group, found := bytes.CutPrefix(s, []byte(separator))
		if n, _ := new(decimal).push(group); found && n == 3 {
			return len(separator)
		}
	}
	return 0
}

func (d decimal) float() float64 {
	value := float64(d.digits)
	switch exact := d.digits < 1<<53; {
	case d.exponent == 0:
	case exact && d.exponent < 0 && d.exponent >= -22: // both operands are exact, so one rounding is made
		value /= math.Pow10(-d.exponent)
	default:
		value, _ = strconv.ParseFloat(strconv.FormatUint(d.digits, 10)+"e"+strconv.Itoa(d.exponent), 64) // +Inf if too great
	}
	if d.negative && value != 0 {
		return -value
	}
	return value
}

// times returns d x unit to the nearest whole number, if that fits in an int64.
func (d decimal) times(unit uint64) (int64, bool) {
	high, low := bits.Mul64(d.digits, unit)
	for e := d.exponent; e > 0 && high == 0 && low != 0; e-- {
		high, low = bits.Mul64(low, 10)
	}
	for e := -d.exponent; e > 0; {
		step := min(e, 19)
		divisor, remainder := uint64(math.Pow10(step)), uint64(0)
		low, remainder = bits.Div64(high%divisor, low, divisor)
		high /= divisor
		if e -= step; e == 0 && remainder >= divisor/2 && low <= math.MaxInt64 {
			low++
		}
	}
	if d.negative {
		return -int64(low), high == 0 && low <= math.MaxInt64
	}
	return int64(low), high == 0 && low <= math.MaxInt64
}

// whole returns d if it is a whole number that fits in a uint64, and else 0.
func (d decimal) whole() uint64 {
	for ; d.exponent < 0 && d.digits%10 == 0; d.exponent++ {
		d.digits /= 10
	}
	for ; d.exponent > 0 && d.digits <= math.MaxUint64/10; d.exponent-- {
		d.digits *= 10
	}
	if d.exponent != 0 {
		return 0
	}
	return d.digits
}

// missingWords are the ways in which programs write that they have no value.
var missingWords = []string{"", "nan", "-nan", "null", "none", "nil", "na", "n/a", "#n/a", "-", "--", "u", "undefined", "no data"}

func isMissing(cell []byte) bool {
	return len(cell) < 10 && slices.Contains(missingWords, strings.ToLower(string(cell)))
}

// unitSpellings maps the words of CloudWatch, Grafana and SNMP to those of a model.
var unitSpellings = strings.NewReplacer(
	"/Second", "/s", "/second", "/s", "Kilo", "k", "Mega", "M", "Giga", "G", "Tera", "T", "octets", "B", "Octets", "B",
)

// parseUnit reads a unit of data, of packets or of their rates.
func parseUnit(spelling string) (spec.Quantity, bool) {
	if spelling == "" || isDigit(spelling[0]) || len(spelling) > 24 || spelling == "P" {
		return spec.Quantity{}, false
	}
	unit, err := spec.ParseQuantity("1 "+unitSpellings.Replace(spelling), spec.Bits, spec.BitsPerSecond, spec.Packets, spec.PacketsPerSecond)
	return unit, err == nil
}

// multipliers follow the numbers that Grafana writes short, such as "1.5 Mil".
var multipliers = map[string]float64{"k": 1e3, "K": 1e3, "M": 1e6, "Mil": 1e6, "G": 1e9, "Bil": 1e9, "Tri": 1e12}

// parseSuffix reads what follows a number in a cell: a unit, or a multiplier,
// which has no dimension.
func parseSuffix(rest []byte) (spec.Quantity, bool) {
	suffix := text(rest)
	if suffix == "" {
		return spec.Quantity{Value: 1}, true
	}
	if multiplier, ok := multipliers[suffix]; ok {
		return spec.Quantity{Value: multiplier}, true
	}
	if isDigit(suffix[0]) || suffix[0] == '.' {
		return spec.Quantity{}, false
	}
	if unit, err := spec.ParseQuantity("1 "+suffix, spec.Seconds); err == nil {
		return unit, true
	}
	return parseUnit(suffix)
}

// readsWith reports whether a cell is a number, with or without a unit, under a decimal mark.
func readsWith(cell []byte, mark byte) bool {
	_, rest, ok := parseDecimal(cell, mark)
	if ok && len(rest) > 0 {
		_, ok = parseSuffix(rest)
	}
	return ok
}

// A notation is the way in which a column writes numbers.
type notation struct {
	mark  byte
	doubt byte // if not 0, a mark that nothing has shown to be decimal or not
}

// decimalMark returns the mark of the first cell that reads with one mark only, or 0.
func decimalMark(cells [][]byte) byte {
	for _, cell := range cells {
		if !bytes.ContainsAny(cell, ".,") {
			continue
		}
		switch point, comma := readsWith(cell, '.'), readsWith(cell, ','); {
		case point && !comma:
			return '.'
		case comma && !point:
			return ','
		}
	}
	return 0
}

// parse reads the number that starts a cell. It asks about one such as "1,234"
// that could be read in two ways.
func (n *notation) parse(cell []byte) (d decimal, rest []byte, ok bool, err *Error) {
	if digits, dropped := d.push(cell); digits == len(cell) && dropped == 0 { // most cells
		return d, nil, digits > 0, nil
	}
	if n.doubt != 0 && bytes.ContainsAny(cell, ".,") {
		if mark := decimalMark([][]byte{cell}); mark != 0 {
			*n = notation{mark: mark}
		} else if bytes.IndexByte(cell, n.doubt) >= 0 && readsWith(cell, n.mark) {
			return d, nil, false, askf("decimal_mark", func(t *spec.Trace) { t.DecimalMark = "." },
				`in %s the %q could start a fraction or separate thousands: set decimal_mark = "." or ","`, quote(text(cell)), string(n.doubt))
		}
	}
	d, rest, ok = parseDecimal(cell, n.mark)
	return d, rest, ok, nil
}
