// Package heading tells from the name of a column what it holds, and in what unit.
package heading

import (
	"regexp"
	"strings"
	"sync"
	"unicode"

	"github.com/qnet/qnet/compiler/internal/measurement/cell"
)

// A Role is what the columns with certain names hold. Its expression is matched
// against the words of a name, in lower case and with a space between them.
type Role struct {
	pattern func() *regexp.Regexp
	except  func() *regexp.Regexp // nil, or names that lack the role all the same
	camel   bool                  // a capital letter starts a word
	known   *verdicts
}

func role(expression string) Role {
	return Role{pattern: cell.Pattern(expression), camel: true, known: &verdicts{}}
}

// wholeWords keeps a name in camel case as one word.
func (r Role) wholeWords() Role {
	r.camel = false
	return r
}

func (r Role) unless(expression string) Role {
	r.except = cell.Pattern(expression)
	return r
}

// Matches is false for a bare number, such as stands for a column without a name.
func (r Role) Matches(name string) bool {
	r.known.Lock()
	defer r.known.Unlock()
	matches, found := r.known.byName[name]
	if !found {
		text := strings.ToLower(strings.Join(words(name, r.camel), " "))
		matches = strings.Trim(name, "0123456789") != "" && r.pattern().MatchString(text) && (r.except == nil || !r.except().MatchString(text))
		r.known.add(name, matches)
	}
	return matches
}

// verdicts remembers which names have a role. Each series that is read from a table asks about all
// its columns, so a table of a thousand series would otherwise run each expression a million times.
type verdicts struct {
	sync.Mutex
	byName map[string]bool
	size   int // roughly, in bytes
}

func (v *verdicts) add(name string, matches bool) {
	const entrySize, maxSize = 32, 2 << 20 // room for the names of the widest table
	if v.byName == nil || v.size > maxSize {
		v.byName, v.size = map[string]bool{}, 0
	}
	v.byName[name] = matches
	v.size += entrySize + len(name)
}

// ofWhat may begin the name of a start or an end, and timeUnit may end the name of any time.
const ofWhat = `^((date|time|timestamp|flow|conn|session|interval|period|rel|abs) )*`
const timeUnit = `( (in )?(s|secs?|seconds|[mun]s|[mun]sec|millis|(milli|micro|nano)seconds|min|minutes|utc|epoch|unix))?$`

// The roles of times.
var (
	Time = role(`^(t|ts|clock|secs?|seconds|ms|millis|milliseconds|zeit|datum|interval start|hh mm ss)$|\b(time|timestamp|date|datetime|epoch|unixtime)\b`)
	Date = role(`\b(date|datum|day|month)`)
	Hour = role(`^(hour|hr|hh|hhmm|hhmmss)$`)

	// Delta is a time between rows, and DeltaAfter one that follows its row.
	Delta      = role(`\b(delta|gaps?|iat|ipg|dt|inter ?(arrival|packet|frame)\w*|(to|until|till) ?next\w*)\b`).unless(`\b(count|bytes|bits|octets)\b`)
	DeltaAfter = role(`\b((to|until|till) ?)?next|\bafter\b`)

	// The ends and the length of a row, in the words of nfdump, Zeek, Argus, SiLK, IPFIX and the flow logs of clouds.
	Start    = role(ofWhat + `(ts|s ?time|from|begin|start(ed)?|first)( ?(time|date|timestamp|seen|switched|at))?` + timeUnit)
	End      = role(ofWhat + `(te|[el] ?time|to|until|end(ed)?|stop|finish|last)( ?(time|date|timestamp|seen|switched|at))?` + timeUnit)
	Duration = role(`^(flow |conn |session )?(td|dur|duration)` + timeUnit)

	// Span is a duration if it stands beside a start, and elsewhere more likely a clock.
	Span = role(`^(elapsed( time)?|lifetime|active time|secs|seconds)` + timeUnit + `|^(length|len) (s|secs?|seconds|ms)$`)

	// Range heads cells such as "0.0-1.0".
	Range = role(`\b(interval|period|range|time)\b`)

	Uptime = role(`up ?time`)

	// Elapsed is a length of time that is not the time of its row.
	Elapsed = role(`latency|(up|down) ?time|\b(td|dur|duration|rtt|delay|(response|ping|round trip|service|processing|load) time)\b`)
)

// The roles of the columns that tell rows apart.
var (
	// Series says which series a row belongs to. Link does so even among flows, which otherwise all add up.
	Series = role(`\b(series|metric|interface|iface|if|ifname|ifindex|ifdescr|ifalias|port|link|circuit|device|dev|host|hostname|node|router|switch|instance|direction|dir|oid|field|label|name|id)$`).wholeWords()
	Link   = role(`\b(series|metric|interface( name| id)?|iface|if ?name|if ?index|link|circuit|device|router|switch|exporter|direction|dir)$`)

	// Endpoint is an end of a flow.
	Endpoint = role(`^(sa|da|[sd]ip|id (orig|resp) h|((ipv[46] )?(src|dst|dest|source|destination)[46]?( ?(ip|addr|address|ip addr))?( port)?))$`)
	Port     = role(`\b(s|d|src|dst|dest|source|destination) ?port$`)
)

// The roles of values.
var (
	// PacketLength matches the lengths of tshark's fields and Wireshark's packet list.
	PacketLength = role(`^(frame len|ip len|length)$`)

	// CapturedLength stops at the snap length.
	CapturedLength = role(`\b(cap|incl|captured?) ?len(gth)?$`)

	Counter     = role(`octets|. total$|counter|cumulative`)
	SNMPCounter = role(`\bif ?(hc)? ?(in|out) ?octets( \d+)?$`)

	// Counter32 and Counter64 are the counters of RFC 2863 that have that width. Prometheus's count as the latter.
	Counter32 = role(`\bif ?(in|out) ?(octets|ucast ?pkts)|counter ?32`)
	Counter64 = role(`\b(if ?)?hc ?(in|out)|counter ?64|bytes total$`)

	// Sampling is the number of packets for each that a flow record counts.
	Sampling = role(`\bsampl(ing|er?) ?(rate|interval|ratio)$`)

	Mean = role(`\b(average|avg|mean)\b`)

	// Traffic is likely to be traffic, and Other is something else. Aside counts something beside the traffic.
	Traffic = role(`bit ?rate|throughput|goodput|bandwidth|traffic|\b(rx|tx|in|out|recv|received|send|sent|size|len|length|volume|rate|download|upload|dl|ul|net)\b`)
	Other   = role(`\b(jitter|ping|lat|lon|lng|latitude|longitude|altitude|elevation|gps|heading|bearing|[xyz] ?(coord|pos)\w*|km ?h|mph|` +
		`(nrx ?)?(rsrp|rsrq)|rssi|snr|sinr|cqi|d ?bm?|temp|temperature|cpu|percent|pct|loss|coverage|ttl|cell ?id|[mun]s|msec|` +
		`(src|dst|dest|source|destination) ?(port|pt|as)|sampling)\b|%|^(sp|dp|[sd] ?port|pro|proto|protocol|version|tos|dscp|vlan|flags)$`)
	Aside = role(`packet|pkt|pck|frames|error|drop|discard|^(no|n|index|slot|frame|sample|seq\w*|\w* number|count|sample ?count|flows)$`)
)

// IsTime reports whether a name is that of a time, or of the time between rows.
func IsTime(name string) bool {
	return Time.Matches(name) || Delta.Matches(name) || Start.Matches(name)
}

// Same compares names whatever their case and spacing.
func Same(a, b string) bool {
	return strings.EqualFold(strings.Join(strings.Fields(a), " "), strings.Join(strings.Fields(b), " "))
}

// words cuts a name at all but letters, digits and percent signs and, if asked,
// between the words of camel case. The B of "kBps" and "MiBps" starts no word.
func words(name string, camel bool) []string {
	if camel {
		name = camelHump().ReplaceAllString(name, "$1$3 $2$4")
	}
	return strings.FieldsFunc(name, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '%' })
}

var camelHump = cell.Pattern(`([a-z])([AC-Z])|([a-hjl-z])(B)`)
