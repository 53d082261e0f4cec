package measurement

import (
	"slices"
	"strings"
	"time"
)

// A dateOrder says which of a date's numbers is the day, the month and the year.
type dateOrder string

const (
	dayFirst   dateOrder = "dmy"
	monthFirst dateOrder = "mdy"
	yearFirst  dateOrder = "ymd"
)

var dateOrders = map[string]dateOrder{
	"": "", "dmy": dayFirst, "mdy": monthFirst, "ymd": yearFirst,
	"day_first": dayFirst, "month_first": monthFirst, "year_first": yearFirst,
}

// A stamp is a date, a time of day, or both, as written.
type stamp struct {
	fields, widths [3]int // of the date, in the order written
	count          int    // of fields: 0 or 3 once parsed
	order          dateOrder
	dotted         bool // as in 31.12.2024, which no country writes month first

	hasClock bool
	clock    time.Duration // since midnight
	hasZone  bool
	zone     time.Duration // ahead of UTC
}

var (
	monthNames = strings.Fields("january february march april may june july august september october november december")
	dayNames   = strings.Fields("monday tuesday wednesday thursday friday saturday sunday")

	// zoneHours leaves out abbreviations, such as IST, that have no usual meaning.
	zoneHours = map[string]float64{
		"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3,
		"msk": 3, "sgt": 8, "hkt": 8, "awst": 8, "jst": 9, "kst": 9, "acst": 9.5, "acdt": 10.5, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13,
		"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "akst": -9, "akdt": -8, "hst": -10,
	}
)

// parseStamp reads ISO 8601 and the local forms of spreadsheets and Unix tools,
// such as "6/7/2005 7:00 PM" and "Aug 22, 1996 18:09:26.793258 CEST".
func parseStamp(cell []byte) (s stamp, ok bool) {
	if len(cell) > 80 {
		return s, false
	}
	for rest := cell; len(rest) > 0; {
		switch c := rest[0]; {
		case isDigit(c):
			rest, ok = s.readNumber(rest)
		case c|0x20 >= 'a' && c|0x20 <= 'z':
			rest, ok = s.readWord(rest)
		case (c == '+' || c == '-') && s.hasClock && (s.count%3 == 0 || s.order != ""):
			rest, ok = s.readOffset(rest)
		case (c == '(' || c == '[') && s.hasClock: // the zone's name, after its offset
			rest = nil
		default:
			s.dotted = s.dotted || c == '.' && s.count == 1
			rest, ok = rest[1:], strings.IndexByte(" ,-/._\xc2\xa0\xe2\x80\xaf", c) >= 0 // with the bytes of no-break spaces
		}
		if !ok {
			return s, false
		}
	}
	if s.count == 0 {
		return s, s.hasClock
	}
	if s.widths[0] == 4 {
		s.order = yearFirst
		return s, s.count == 3 && s.widths[1] <= 2 && s.widths[2] <= 2
	}
	return s, s.count == 3 && s.widths[0] <= 2 && s.widths[1] <= 2 && (s.widths[2] == 2 || s.widths[2] == 4)
}

// leadingNumber returns the value and the number of the digits that start s.
func leadingNumber(s []byte) (value, width int) {
	for ; width < len(s) && isDigit(s[width]); width++ {
		value = 10*value + int(s[width]-'0')
	}
	return value, width
}

func (s *stamp) addField(value, width int) bool {
	if s.count == len(s.fields) {
		return false
	}
	s.fields[s.count], s.widths[s.count] = value, width
	s.count++
	return true
}

func (s *stamp) readNumber(cell []byte) (rest []byte, ok bool) {
	value, width := leadingNumber(cell)
	rest = cell[width:]
	switch {
	case width <= 2 && len(rest) > 0 && rest[0] == ':':
		parts := [3]int{value}
		for i := 1; i < len(parts) && len(rest) > 0 && rest[0] == ':'; i++ {
			if parts[i], width = leadingNumber(rest[1:]); width != 2 {
				return nil, false
			}
			rest = rest[3:]
		}
		return s.setClock(parts, rest)
	case width == 6 && s.count == 3:
		return s.setClock([3]int{value / 10000, value / 100 % 100, value % 100}, rest)
	case width == 8 && s.count == 0:
		return rest, s.addField(value/10000, 4) && s.addField(value/100%100, 2) && s.addField(value%100, 2)
	}
	return rest, s.addField(value, width)
}

// setClock takes hours, minutes and seconds, and any fraction that follows them.
func (s *stamp) setClock(parts [3]int, rest []byte) ([]byte, bool) {
	if s.hasClock || parts[0] > 24 || parts[1] > 59 || parts[2] > 60 {
		return nil, false
	}
	s.hasClock, s.clock = true, time.Duration(3600*parts[0]+60*parts[1]+parts[2])*time.Second
	if len(rest) > 1 && (rest[0] == '.' || rest[0] == ',') {
		rest = rest[1:]
		for place := time.Second / 10; len(rest) > 0 && isDigit(rest[0]); place, rest = place/10, rest[1:] {
			s.clock += place * time.Duration(rest[0]-'0')
		}
	}
	return rest, true
}

func (s *stamp) readWord(cell []byte) (rest []byte, ok bool) {
	end := 0
	for end < len(cell) && cell[end]|0x20 >= 'a' && cell[end]|0x20 <= 'z' {
		end++
	}
	if end == 1 && (cell[0] == 'T' || cell[0] == 'Z' && s.hasClock) {
		s.hasZone = cell[0] == 'Z'
		return cell[1:], true
	}
	word, rest := strings.ToLower(string(cell[:end])), cell[end:]
	abbreviates := func(name string) bool { return len(word) >= 3 && strings.HasPrefix(name, word) }
	if hours, ok := zoneHours[word]; ok {
		s.zone, s.hasZone = time.Duration(hours*float64(time.Hour)), true
		return rest, s.hasClock
	}
	if month := slices.IndexFunc(monthNames, abbreviates); month >= 0 {
		if s.order = dayFirst; s.count == 0 {
			s.order = monthFirst
		}
		return rest, s.addField(month+1, 2)
	}
	if word == "am" || word == "pm" {
		ok = s.hasClock && s.clock < 13*time.Hour
		if s.clock %= 12 * time.Hour; word == "pm" {
			s.clock += 12 * time.Hour
		}
		return rest, ok
	}
	return rest, word == "t" || word == "at" || slices.ContainsFunc(dayNames, abbreviates)
}

// readOffset reads a zone such as +02, +0530 or -05:00. It passes over any name
// of the zone that follows.
func (s *stamp) readOffset(cell []byte) (rest []byte, ok bool) {
	hours, width := leadingNumber(cell[1:])
	minutes, rest := 0, cell[1+width:]
	if width == 4 {
		hours, minutes = hours/100, hours%100
	} else if len(rest) >= 3 && rest[0] == ':' {
		minutes, _ = leadingNumber(rest[1:3])
		rest = rest[3:]
	}
	if s.zone, s.hasZone = time.Duration(60*hours+minutes)*time.Minute, true; cell[0] == '-' {
		s.zone = -s.zone
	}
	ok = width > 0 && width <= 4 && hours <= 14 && minutes < 60 && (len(rest) == 0 || rest[0] == ' ' || rest[0] == '[')
	if s.count == 2 { // the year is still to come
		return rest, ok
	}
	return nil, ok
}

// instant returns the nanoseconds since 1970, if the date exists in that order
// and is in range. A stamp without a zone is in UTC.
func (s stamp) instant(order dateOrder) (int64, bool) {
	year, month, day := s.fields[0], s.fields[1], s.fields[2]
	switch order {
	case dayFirst:
		year, day = day, year
	case monthFirst:
		month, day, year = year, month, day
	}
	if year < 70 {
		year += 2000
	} else if year < 100 {
		year += 1900
	}
	midnight := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	seconds := midnight.Unix()
	exists := month >= 1 && month <= 12 && midnight.Day() == day
	return seconds*1e9 + int64(s.clock-s.zone), exists && seconds > earliest/1e9+2*86400 && seconds < latest/1e9-2*86400
}
