package measurement

import (
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/qnet/qnet/spec"
)

// A pattern is compiled when it is first needed, as most runs need few.
type pattern func() *regexp.Regexp

func lazily(expression string) pattern {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}

// matches is false for a bare number, such as stands for a column without a name.
func (p pattern) matches(name string) bool {
	return strings.Trim(name, "0123456789") != "" && p().MatchString(name)
}

// What the names in a header say about their columns.
var (
	timeName  = lazily(`(?i)^(t|ts|clock|secs?|seconds|ms|millis|milliseconds|zeit|datum|interval start)$|(^|[\W_])(time|timestamp|date|datetime|epoch|unixtime)($|[\W_])`)
	dateName  = lazily(`(?i)\b(date|datum)`)
	deltaName = lazily(`(?i)(^|[\W_])(delta|gaps?|iat|ipg|dt|inter[\W_]?(arrival|packet|frame)\w*)($|[\W_])`)

	// seriesName matches a column that says which series a row belongs to.
	seriesName = lazily(`(?i)^(.*[\W_])?(series|metric|interface|iface|if|ifname|ifindex|ifdescr|ifalias|port|link|circuit|device|dev|host|hostname|node|router|switch|instance|direction|dir|oid|field|label|name|id)$`)

	// packetLength matches the lengths of tshark's fields and Wireshark's packet list.
	packetLength = lazily(`(?i)^(frame\.len|ip\.len|length)$`)
	counterName  = lazily(`(?i)octets|_total$|counter|cumulative`)
	snmpCounter  = lazily(`(?i)(^|\W)if(hc)?(in|out)octets(\.\d+)?$`)
	sideFigure   = lazily(`(?i)packet|pkt|frames|error|drop|discard|^(no\.?|n|index|slot|frame|sample|seq\w*|\w*\.number)$`)

	bracketed = lazily(`[(\[](?:in )?([^)\]]+)[)\]]`)
	wordBreak = lazily(`[^\pL/]+`)
	perSecond = lazily(`(?i)[\W_]per[\W_]sec(ond)?\b`)
	rateWord  = lazily(`(?i)rate|throughput|bandwidth|speed|\bper\b|_per_|_s(ec)?$|/`)
)

func namesTime(name string) bool { return timeName.matches(name) || deltaName.matches(name) }

// sameName compares names whatever their case and spacing.
func sameName(a, b string) bool {
	return strings.EqualFold(strings.Join(strings.Fields(a), " "), strings.Join(strings.Fields(b), " "))
}

// unitWords returns the parts of a name that may be its unit: what is in
// brackets, then its last and first words.
func unitWords(name string) []string {
	var words []string
	if match := bracketed().FindStringSubmatch(name); match != nil {
		words = append(words, match[1])
	}
	if all := strings.Fields(wordBreak().ReplaceAllString(name, " ")); len(all) > 0 {
		words = append(words, all[len(all)-1], all[0])
	}
	return words
}

// timeUnitIn returns the seconds in the unit of a name such as "Time (ms)", or 0.
func timeUnitIn(name string) float64 {
	for _, word := range unitWords(strings.ToLower(name)) {
		word = strings.NewReplacer("milliseconds", "ms", "millis", "ms", "microseconds", "us", "nanoseconds", "ns").Replace(word)
		if unit, err := spec.ParseQuantity("1 "+word, spec.Seconds); err == nil && len(word) > 1 {
			return unit.Value
		}
	}
	return 0
}

// unitIn returns the unit that a name such as "rx_bytes" or "In (Mbps)" spells out.
func unitIn(name string) (spec.Quantity, bool) {
	if packetLength.matches(name) || strings.HasSuffix(strings.ToLower(name), "octets") {
		return spec.Quantity{Value: 8, Dimension: spec.Bits}, true
	}
	name = perSecond().ReplaceAllString(strings.TrimSuffix(name, "_total"), "/s")
	for i, word := range unitWords(name) {
		// A lone letter is a unit only in brackets: "b" may be a column after "a".
		if unit, ok := parseUnit(word); ok && (len(word) > 1 || i == 0 && bracketed.matches(name)) {
			// "bit rate" and "bytes per minute" name no size.
			unclear := !isRate(unit) && !bracketed.matches(name) && rateWord.matches(name)
			return unit, !unclear
		}
	}
	return spec.Quantity{}, false
}

func isRate(unit spec.Quantity) bool {
	return slices.Contains([]spec.Dimension{spec.BitsPerSecond, spec.PacketsPerSecond}, unit.Dimension)
}

func countsPackets(unit spec.Quantity) bool {
	return slices.Contains([]spec.Dimension{spec.Packets, spec.PacketsPerSecond}, unit.Dimension)
}
