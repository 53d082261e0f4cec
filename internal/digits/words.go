package digits

import (
	"math"
	"strconv"
	"strings"
)

// Decimal writes a value to some significant digits, as round rounds them, and never with an exponent.
func Decimal(value float64, digits int, round func(float64) float64) string {
	if value == 0 {
		return "0"
	}
	// Going by way of twelve decimal digits keeps 0.3 from rounding up to 0.31.
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(value, 'e', 11, 64), "e")
	power, _ := strconv.Atoi(exponent)
	scaled, _ := strconv.ParseFloat(mantissa+"e"+strconv.Itoa(digits-1), 64)
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(round(scaled), 'f', 0, 64)+"e"+strconv.Itoa(power-digits+1), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

// Spoken is [Decimal], but writes a large value as in "2.5 million".
func Spoken(value float64, digits int, round func(float64) float64) string {
	const thousand = 1000 * (1 - 1e-12) // as the quotient of two powers of ten may come out
	if math.Abs(value) < 1000*thousand {
		return Decimal(value, digits, round)
	}
	value, word := value/1e6, " million"
	for _, next := range []string{" billion", " trillion", " quadrillion", " quintillion"} {
		if math.Abs(value) >= thousand {
			value, word = value/1000, next
		}
	}
	return Decimal(value, digits, round) + word
}

// LeastPercentage is the least share that is written as a percentage.
const LeastPercentage = 1e-5

// Share writes a share as a percentage or, if it is rare, as in "1 in 10 million".
// It is the share, and not the count, that is rounded as round does.
func Share(share float64, digits int, round func(float64) float64) string {
	if share <= 0 || share >= LeastPercentage {
		return Spoken(100*share, digits, round) + "%"
	}
	inversely := func(x float64) float64 { return -round(-x) }
	count := Spoken(1/share, digits, inversely)
	if len(count) == len("100000") && !strings.Contains(count, " ") {
		count = count[:3] + "," + count[3:]
	} else if count == "1000000" {
		count = "1 million"
	}
	return "1 in " + count
}

// Text writes a number for a message. Only one that is too extreme for words, as a mistake may be, takes an exponent.
func Text(value float64) string {
	if isExtreme(value) {
		return Plain(value, 6)
	}
	return Spoken(value, 10, math.Round)
}

// Plain is [Text] for a number that the user may have to find or type in a model, so it has no words.
func Plain(value float64, digits int) string {
	if isExtreme(value) {
		return strings.Replace(strconv.FormatFloat(value, 'g', digits, 64), "e+", "e", 1)
	}
	return Decimal(value, digits, math.Round)
}

func isExtreme(value float64) bool {
	size := math.Abs(value)
	return size != 0 && !(size >= 1e-12 && size < 1e21)
}
