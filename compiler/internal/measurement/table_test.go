package measurement

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/unicode"

	"github.com/qnet/qnet/compiler/internal/measurement/cell"
	"github.com/qnet/qnet/compiler/internal/measurement/table"
	"github.com/qnet/qnet/spec"
)

func utf16(order unicode.Endianness, mark unicode.BOMPolicy, text string) string {
	encoded, _ := unicode.UTF16(order, mark).NewEncoder().String(text)
	return encoded
}

func gzipped(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = io.WriteString(w, text)
	_ = w.Close()
	return b.String()
}

func withoutTrailer(gzip string) string { return gzip[:len(gzip)-4] }

func zstandard(text string) string {
	w, _ := zstd.NewWriter(nil)
	return string(w.EncodeAll([]byte(text), nil))
}

// spellings hold the same volumes: 1500.5, 20 and 3,000,000 in the three
// minutes from 2024-03-13T09:00:00Z.
var spellings = func() map[string]string {
	const clean = "time,value\n2024-03-13T09:00:00Z,1500.5\n2024-03-13T09:01:00Z,20\n2024-03-13T09:02:00Z,3000000\n"
	rows := func(layout string) string {
		return fmt.Sprintf(layout+",1500.5\n"+layout+",20\n"+layout+",3000000\n", 0, 1, 2)
	}
	return map[string]string{
		"clean":                clean,
		"byte-order mark":      "\ufeff" + clean,
		"UTF-16":               utf16(unicode.LittleEndian, unicode.UseBOM, clean),
		"UTF-16 big, unmarked": utf16(unicode.BigEndian, unicode.IgnoreBOM, clean),
		"Windows-1252":         "Z\xfcrich \x96 export\n" + clean,
		"CRLF":                 strings.ReplaceAll(clean, "\n", "\r\n"),
		"CR":                   strings.ReplaceAll(clean, "\n", "\r"),
		"gzip":                 gzipped(clean),
		"two gzip members":     gzipped(clean[:30]) + gzipped(clean[30:]),
		"zstd of UTF-16":       zstandard(utf16(unicode.LittleEndian, unicode.UseBOM, clean)),
		"no last line end":     strings.TrimSpace(clean),
		"title":                "Uplink, March 2024\n\nsep=,\n" + clean,
		"CloudWatch console":   "Id,m1\nStatusCode,Complete\nMessages,\nLabel,NetworkIn\n" + rows("2024/03/13 09:%02d:00"),
		"many comments":        strings.Repeat("# note, 1\n", 1000) + clean + "# end\n",
		"commented header":     "# value time\n1500.5 1710320400\n20 1710320460\n3e6 1710320520\n",
		"empty rows":           strings.ReplaceAll(clean, "\n", "\n\n,\n  \n"),
		"joined files":         strings.Replace(clean, ",20\n", ",20\ntime,value\n", 1),
		"capitals and quotes":  "\"TIME\", \"Value\",\n\"1710320400\", \"1,500.5\",\n\"1710320460\", \"20\",\n\"1710320520\", \"3,000,000\",\n",
		"units row":            "time,value\n(ms),-\n1710320400000,1500.5\n1710320460000,20\n1710320520000,3000000\n",
		"German":               "Zeit;Wert\n13.03.2024 09:00;1.500,5\n13.03.2024 09:01;20\n13.03.2024 09:02;3.000.000\n",
		"French":               "13/03/2024 09:00;1\u202f500,5\n13/03/2024 09:01;20\n13/03/2024 09:02;3\xa0000\xa0000\n",
		"spaces, commas":       "1710320400,0 1500,5\n1710320460,0 20\n1710320520,0 3000000\n",
		"spaces, dates":        "time value\n2024-03-13 10:00:00 CET  1500.5\n2024-03-13 10:01:00 CET  20\n2024-03-13 10:02:00 CET  3000000\n",
		"date and time apart":  "Date,Time,Value\n" + rows("2024-03-13,09:%02d"),
		"newest first":         "1710320520\t3000000\n1710320460\t20\n1710320400\t1500.5\n",
		"microseconds":         "1710320460000000|20\n1710320400000000|1500.5\n1710320520000000|3000000\n",
		"nanoseconds":          "1710320400000000000,1500.5\n1710320460000000000,20\n1.71032052e18,3000000\n",
		"month first":          rows("3/13/24 9:%02d AM"),
		"offset":               rows("2024-03-13T14:3%d:00.000+05:30"),
		"compact":              rows("20240313T04%02d00-0500"),
		"Unix date":            rows("Wed Mar 13 02:%02d:00 PDT 2024"),
		"mail date":            rows(`"Wed, 13 Mar 2024 09:%02d:00 +0000"`),
		"note with line break": "time,note,value\n1710320400,\"a \"\"b\"\"\nc\",1500.5\n1710320460,d,20\n1710320520,,3000000\n",
		"units in cells":       "time,value\n1710320400,1.5005 kb\n1710320460,20 b\n1710320520,375 kB\n",
		"unit column":          "Timestamp,Sum,Unit\n1710320400,1500.5,Bits\n1710320460,20,Bits\n1710320520,3,Megabits\n",
		"short numbers":        "time,value\n1710320400,1.5005 K\n1710320460,20\n1710320520,3 Mil\n",
	}
}()

func TestSpellingsGiveOneResult(t *testing.T) {
	for name, content := range spellings {
		t.Run(name, func(t *testing.T) {
			s := mustRead(t, []byte(content), spec.Trace{Unit: inBits, Kind: spec.VolumeTrace})
			if want := time.Date(2024, 3, 13, 9, 0, 0, 0, time.UTC); s.Start != want.UnixNano() {
				t.Errorf("it starts at %s, want %v", s.Name(s.Start, 0), want)
			}
			checkSlots(t, s, time.Minute, 1500.5, 20, 3e6)
			checkWarnings(t, s)
		})
	}
}

const (
	unnamedFlows  = "0,2.0,1e6\n0.5,1.0,2e6\n1,1.0,3e6\n"
	unnamedEnds   = "2024-03-13 09:00:00,2024-03-13 09:00:02,4\n2024-03-13 09:00:01,2024-03-13 09:00:02,3\n"
	bothWays      = "frame.time_relative,eth.src,ip.src,ip.dst,frame.len\n0,02:00:00:00:00:01,192.0.2.1,192.0.2.2,5\n0.5,02:00:00:00:00:02,192.0.2.2,192.0.2.1,3\n1,02:00:00:00:00:01,192.0.2.1,192.0.2.2,1\n"
	twoInterfaces = "time,frame.interface_name,frame.len\n0,a,5\n0.2,b,1\n0.5,b,2\n1,a,1\n"
	dstatHeader   = "\"Dstat 0.7.3 CSV output\"\n\"epoch\",\"net/total\"\n\"epoch\",\"recv\"\n"
	partlyCovered = "Date Time,In (volume),In (speed),Coverage\n13.03.2024 09:00:01,10 B,80 bit/s,100 %\n13.03.2024 09:00:02,8 B,80 bit/s,80 %\n" +
		"13.03.2024 09:00:03,1 B,80 bit/s,10 %\n13.03.2024 09:00:04,10 B,80 bit/s,100 %\n"
)

var tables = []struct {
	name, content string
	trace         spec.Trace
	slots         []float64 // of a second
	warnings      []string
}{
	{"events", "0.5 1\n1.4 2\n1.5 4\n2.6 8\n", spec.Trace{Unit: inBytes}, []float64{24, 32}, nil},
	{"no times", "bits\n3\n1\n\"\"\n2\n", spec.Trace{Unit: inBits, Interval: 1}, []float64{3, 1, nan, 2}, []string{"1 row with no value", "1 gap of 1 s"}},
	{"intervals spread", "6\n12\n", spec.Trace{Unit: inBits, Interval: 1.5}, []float64{4, 6, 8}, nil},
	{"rates, uneven", "0,10\n1,20\n2.25,40\n3,10\n", spec.Trace{Unit: inBPS}, []float64{10, 20, 35, 10}, nil},
	{"gap", "0,5\n1,6\n2,5\n5,7\n", spec.Trace{Unit: inBPS}, []float64{5, 6, 5, nan, nan, 7}, []string{"1 gap of 2 s in all, the first at 3s"}},
	{"small gap", "0,1\n.25,1\n.5,null\n.75,1\n", spec.Trace{Unit: inBits, Kind: spec.VolumeTrace}, []float64{4}, []string{"1 row with no", "1 gap"}},
	{"repeats", "0,5\n0,5\n1,6\n1,1\n2,5\n3,4\n", spec.Trace{Unit: inBits, Kind: spec.VolumeTrace}, []float64{5, 7, 5, 4}, []string{"2 rows with a repeated time"}},
	{"unnamed times with interval", "0,5\n1,6\n2,5\n3,4\n5,7\n", spec.Trace{Unit: inBits, Interval: 1, ValueColumn: "2"}, []float64{5, 6, 5, 4, nan, 7}, []string{"1 gap"}},
	{"numbered rows", "frame,bits\n0,3\n1,1\n2,2\n3,2\n", spec.Trace{Unit: inBits, Interval: 0.5}, []float64{4, 4}, nil},
	{"unit against header", "time,In (Mbps)\n0,2\n1,1\n", spec.Trace{Unit: inBPS}, []float64{2, 1}, []string{"names another unit"}},
	{"counter as volumes", "0,900\n1,901\n2,903\n3,904\n", spec.Trace{Unit: inBits, Kind: spec.VolumeTrace}, []float64{900, 901, 903, 904}, []string{"keep rising"}},
	{"title over one column", "Traffic in bytes\neth0\n3\n1\n", spec.Trace{Unit: inBits, Interval: 1}, []float64{3, 1}, nil},
	{"one column, decimal commas", "Last (kbps)\n1,5\n2\n0,25\n", spec.Trace{Interval: 1}, []float64{1500, 2000, 250}, nil},
	{"packets", "0,5\n1,2\n", spec.Trace{Unit: spec.Quantity{Value: 1, Dimension: spec.PacketsPerSecond}}, []float64{5000, 2000}, nil},
	{"Grafana", "Time,eth0\n0,1.5 kb/s\n1,0\n2,2 B/s\n", spec.Trace{}, []float64{1500, 0, 16}, nil},
	{"unit in header", "Time (ms),In (Mbps)\n0,2\n1000,1\n", spec.Trace{}, []float64{2e6, 1e6}, nil},
	{"wide", "time,in,out\n0,1,2\n1,4,3\n", spec.Trace{Unit: inBPS, ValueColumn: "OUT"}, []float64{2, 3}, nil},
	{"long", "t;port;v\n0;Z\xfcrich;1\n0;b;9\n1;Zu\u0308rich;2\n1;b;9\n", spec.Trace{Unit: inBPS, Where: map[string]string{"Port": "Zürich"}}, []float64{1, 2}, nil},
	{"I/O graph", "\"Interval start\",\"All Packets\"\n0,3\n1,2\n", spec.Trace{Unit: inBytes}, []float64{24, 16}, nil},
	{"packet list", "No.,Time,Source,Length\n1,0.0,a,60\n2,0.2,b,40\n3,0.3,a,1\n4,1.1,b,70\n", spec.Trace{}, []float64{808}, nil},
	{"deltas", "0.25 1\n0.5 2\n0.5 4\n1.5 8\n", spec.Trace{Unit: inBits, TimeDeltas: true}, []float64{3, 4}, nil},
	{"past midnight", "23:59:59,2\n00:00:00,1\n", spec.Trace{Unit: inBPS}, []float64{2, 1}, nil},
	{"Mahimahi", "0\n0\n999\n1000\n2000\n", spec.Trace{}, []float64{48000, 12000}, nil},
	{"Mahimahi with its unit", "0\n999\n1000\n", spec.Trace{Unit: table.MahimahiPacket, TimeUnit: 1e-3}, []float64{36000}, nil},
	{"totals", "no,time,v\n1,0,5\n2,1,6\nTotal,1,11\n", spec.Trace{Unit: inBPS, ValueColumn: "v"}, []float64{5, 6}, []string{`1 row of totals, notes or other text, the first on line 4 ("Total")`}},
	{"totals without times", "day,v\nMo,5\nTu,6\nSum,11\n", spec.Trace{Unit: inBits, Interval: 1}, []float64{5, 6}, []string{"1 row of totals"}},
	{"total under one column", "5\n6\n4\nTotal: 15\n", spec.Trace{Unit: inBits, Interval: 1}, []float64{5, 6, 4}, []string{"1 row of totals"}},
	{"a series called Total", "t,if,v\n0,a,1\n0,Total,5\n1,a,2\n1,Total,6\n", spec.Trace{Unit: inBPS, Where: map[string]string{"if": "Total"}}, []float64{5, 6}, nil},
	{"summary with a header", "t,v\n0,5\n1,6\nSummary\nflows,bytes\n2,11\n", spec.Trace{Unit: inBPS}, []float64{5, 6}, []string{"3 rows of totals"}},
	{"sentences", "0 5\n1 6 <- the peak\n2 4\n3 1\n4 2\nsaved by some program\n", spec.Trace{Unit: inBPS}, []float64{5, 6, 4, 1, 2}, []string{"1 row of totals"}},
	{"no time", "time,v\nfoo,bar\n#REF!,1\n1,2\n2,3\n3,1\n4,1\n", spec.Trace{Unit: inBPS}, []float64{2, 3, 1, 1}, []string{"2 rows of totals"}},
	{"failed formulas", "0,1\n1,#DIV/0!\n2,inf\n3,Err:502\n4,2\n", spec.Trace{Unit: inBPS}, []float64{1, nan, nan, nan, 2}, []string{"3 rows with no value", "1 gap"}},
	{"negative", "0,-1\n1,0\n2,-2\n", spec.Trace{Unit: inBPS}, []float64{1, 0, 2}, []string{"written as negative"}},
	{"sizes, then gaps", "# CSV format: burstSizeBytes, timeToNextFrameSeconds\n# more\n1,1.5\n2,0.25\n4,0.25\n8,9\n", spec.Trace{}, []float64{8, 48}, nil},
	{"names in a comment", "# Frame  Time [ms]  Length [byte]\n# ----\n1 0 5\n2 1500 7\n3 2000 1\n", spec.Trace{}, []float64{40, 56}, nil},
	{"units in brackets", "time (s) in (kbps) out (kbps)\n0 1 5\n1 3 7\n", spec.Trace{ValueColumn: "out"}, []float64{5000, 7000}, nil},
	{"names over their cells", "time rx kbps tx kbps\n   0       1       5\n   1       3       7\n", spec.Trace{ValueColumn: "tx kbps"}, []float64{5000, 7000}, nil},
	{"date and time in the header", "Date Time in out\n2024-03-13 09:00:00 1 5\n2024-03-13 09:00:01 3 7\n", spec.Trace{Unit: inBPS, ValueColumn: "in"}, []float64{1, 3}, nil},
	{"two rows of names", ",a,,b,\ntime,in,out,in,out\n0,1,2,3,4\n1,5,6,7,8\n", spec.Trace{Unit: inBPS, ValueColumn: "b in"}, []float64{3, 7}, nil},
	{
		"pcp-dstat", `"pcp-dstat 6.0.3 CSV Output"` + "\n\"system\",\"net/total\",\n\"time\",\"net/total:recv\",\"net/total:send\"\n05-06 01:00:00,,\n05-06 01:00:01,3,4\n05-06 01:00:02,1,4\n",
		spec.Trace{ValueColumn: "recv"}, []float64{nan, 24, 8}, []string{"1 row with no value", "1 gap"},
	},
	{"PRTG without raw values", "Date Time,In (volume)\n13.03.2024 09:00:01,1 KByte\n13.03.2024 09:00:02,2 MB\n", spec.Trace{}, []float64{8 << 10, 16 << 20}, nil},
	{
		"sar past midnight", "Linux 6.1 (h) \t12/31/24 \t_x86_64_\n\n23:59:58 CPU %user\n23:59:59 all 1,00\n23:59:58 IFACE rxkB/s\n23:59:59 lo 1,50\n00:00:00 lo 2,0k\n00:00:01 LINUX RESTART (2 CPU)\n00:00:02 IFACE rxerr/s\n00:00:03 lo 9,00\n",
		spec.Trace{}, []float64{12 << 10, 16 << 10}, nil,
	},
	{"addresses", "t,src,bits\n0,192.0.2.1,1\n0,10.0.0.1,9\n1,192.0.2.7,2\n", spec.Trace{Kind: spec.VolumeTrace, Where: map[string]string{"src": "192.0.2.0/24"}}, []float64{1, 2}, nil},
	{"overhead on packets", "0,5\n1,2\n", spec.Trace{Unit: spec.Quantity{Value: 1, Dimension: spec.PacketsPerSecond}, Overhead: inBytes}, []float64{5040, 2016}, nil},
	{"overhead on events", "0.5 1\n1.4 2\n1.5 4\n", spec.Trace{Unit: inBytes, Overhead: inBytes}, []float64{40}, nil},
	{"an odd name", "time,lon-fra\n0,5\n1,2\n", spec.Trace{Unit: inBPS}, []float64{5, 2}, []string{"not named as traffic"}},
	{
		"iperf2 from a spreadsheet", "sep=;\n\"20240601095955\";a;1;b;2;3;0.0-1.0;5;40\n20240601095956;a;1;b;2;3;1.0-2.0;7;56\n20240601095956;a;1;b;2;3;0.0-2.0;12;48\n",
		spec.Trace{}, []float64{40, 56}, []string{"only payload", "1 row of totals"},
	},
	{"units as words", "time in kbps out kbps\n0 1 5\n1 3 7\n", spec.Trace{ValueColumn: "out kbps"}, []float64{5000, 7000}, nil},
	{"names above other comments", "# size [B], time to next [s]\n# synthetic, and short\n1,1.5\n2,0.5\n4,1\n", spec.Trace{}, []float64{8, 16}, nil},
	{"percentile", "t,v\n0,5\n1,6\n2,4\n95th percentile,6\n", spec.Trace{Unit: inBPS}, []float64{5, 6, 4}, []string{"1 row of totals"}},
	{"rrdtool fetch", "   in  out\n\n1717200000: 1e+00 5e+00\n1717200001: 2e+00 4e+00\n", spec.Trace{Unit: inBPS, ValueColumn: "out"}, []float64{5, 4}, nil},
	{"CloudWatch's rates", "Timestamp,Sum,Average,Unit\n0,50,10,Bits/Second\n1,20,4,Bits/Second\n", spec.Trace{}, []float64{10, 4}, nil},
	{"a sum of rates", "Timestamp,Sum,Unit\n0,50,Bits/Second\n1,20,Bits/Second\n", spec.Trace{}, []float64{50, 20}, []string{"export the average"}},
	{"a poll that failed", "0,10\n1,-1\n2,30\n3,40\n4,50\n", spec.Trace{Unit: inBits, Kind: spec.CounterTrace}, []float64{10, 10, 10, 10}, []string{"1 row with no", "1 gap between"}},
	{"names that end over their cells", "time uplink rx uplink tx\n   0         1         5\n   1         3         7\n", spec.Trace{Unit: inBPS, ValueColumn: "uplink tx"}, []float64{5, 7}, nil},
	{"names that start over their cells", "time uplink rx uplink tx\n0    1         5\n1    3         7\n", spec.Trace{Unit: inBPS, ValueColumn: "uplink rx"}, []float64{1, 3}, nil},
	{"sar's date", "Linux 6.1 (h) 01/06/24\n09:00:00 IFACE rxkB/s\n09:00:01 lo 1\n09:00:02 lo 2\n", spec.Trace{}, []float64{8192, 16384}, []string{"set date_order"}},
	{"CloudWatch's console", "Full label,NetworkIn Average\nLabel,NetworkIn\n0,60\n1,120\n", spec.Trace{Unit: inBits, Kind: spec.VolumeTrace}, []float64{1, 2}, []string{"one minute"}},
	{"flows as events", "start,duration,bits\n0,9,1\n0.5,9,2\n1,9,4\n", spec.Trace{Kind: spec.EventsTrace}, []float64{3}, []string{"remove kind"}},
	{"flows without names", unnamedFlows, spec.Trace{TimeColumn: "1", ValueColumn: "3", Unit: inBits}, []float64{3e6}, []string{`duration_column = "2"`}},
	{"their duration named", unnamedFlows, spec.Trace{TimeColumn: "1", DurationColumn: "2", Unit: inBits}, []float64{1.5e6, 4.5e6}, []string{"3 flow records"}},
	{"bursts without names", unnamedFlows, spec.Trace{TimeColumn: "1", ValueColumn: "3", Unit: inBits, Kind: spec.EventsTrace}, []float64{3e6}, nil},
	{"ends without names", unnamedEnds, spec.Trace{Unit: inBits}, []float64{4}, []string{`end_column = "2"`}},
	{"their end named", unnamedEnds, spec.Trace{Unit: inBits, EndColumn: "2"}, []float64{2, 5}, []string{"2 flow records"}},
	{"sampled flows", "start,duration,bits,sampling_rate\n0,2,4,100\n1,1,3,100\n", spec.Trace{}, []float64{2, 5}, []string{"2 flow records", "scale = 100 "}},
	{"IPFIX", "flowStartSeconds,flowEndSeconds,sPort,octetDeltaCount,packetDeltaCount\n0,2,80,4,1\n1,2,53,3,1\n", spec.Trace{}, []float64{16, 40}, []string{"2 flow records"}},
	{"both ways", bothWays, spec.Trace{}, []float64{64}, []string{`where = { "ip.src" = "192.0.2.1" }`}},
	{"one way", bothWays, spec.Trace{Where: map[string]string{"ip.src": "192.0.2.1"}}, []float64{40}, nil},
	{"both ways by name", "Time,Source,Destination,Length\n0,a,b,5\n0.5,b,a,3\n1,a,b,1\n", spec.Trace{}, []float64{64}, []string{`where = { "Source" = "a" }`}},
	{"PRTG's coverage of volumes", partlyCovered, spec.Trace{ValueColumn: "In (volume)"}, []float64{80, 80, nan, 80}, []string{"2 rows with a coverage", "1 row with no", "1 gap"}},
	{"PRTG's coverage of speeds", partlyCovered, spec.Trace{ValueColumn: "In (speed)"}, []float64{80, 80, nan, 80}, []string{"2 rows with a coverage", "1 row with no", "1 gap"}},
	{"dstat, run twice", dstatHeader + "1,0\n2,3\n3,1\n" + dstatHeader + "4,0\n5,2\n", spec.Trace{}, []float64{24, 8, nan, 16}, []string{"dstat's first row", "1 gap"}},
	{"both ways by port", "time,tcp.srcport,tcp.dstport,frame.len\n0,80,99,5\n0.5,99,80,3\n1,80,99,1\n", spec.Trace{}, []float64{64}, []string{`where = { "tcp.srcport" = "80" }`}},
	{"two interfaces", twoInterfaces, spec.Trace{}, []float64{64}, []string{`where = { "frame.interface_name" = "a" }`}},
	{"their sum meant", twoInterfaces, spec.Trace{Kind: spec.EventsTrace}, []float64{64}, nil},
	{"captured lengths", "time,frame.cap_len\n0,5\n1,3\n", spec.Trace{Unit: inBits}, []float64{5}, []string{"export frame.len"}},
	{"flows in German", "Zeit;Dauer;Quelle;Ziel;bits\n0;1,5;192.0.2.1;192.0.2.2;1e6\n1;0,5;192.0.2.1;192.0.2.2;2e6\n", spec.Trace{Kind: spec.VolumeTrace, ValueColumn: "bits"}, []float64{1e6, 2e6}, []string{`duration_column = "Dauer"`}},
	{"InfluxDB's CSV", "_start,_stop,_time,_value\n" + numbered("2024-03-13T09:00:00Z,2024-03-13T10:00:00Z,2024-03-13T09:00:0%dZ,5\n", 3), spec.Trace{Unit: inBPS}, []float64{5, 5, 5}, nil},
	{"a mean", "time,avg bytes\n0,5\n1,2\n", spec.Trace{Kind: spec.VolumeTrace}, []float64{40, 16}, []string{"named as a mean"}},
	{"counter, uneven", "0,100\n1,110\n2.5,140\n3,150\n", spec.Trace{Unit: inBits, Kind: spec.CounterTrace}, []float64{10, 20, 20}, nil},
	{"32-bit wrap", "0,4294967000\n1,4294967200\n2,104\n", spec.Trace{Unit: inBytes, Kind: spec.CounterTrace}, []float64{1600, 1600}, []string{"1 wrap"}},
	{"64-bit wrap", "0,18446744073709551610\n1,18446744073709551615\n2,6\n", spec.Trace{Unit: inBits, Kind: spec.CounterTrace}, []float64{5, 7}, []string{"1 wrap"}},
	{"reset", "0,3000000000\n1,3000001000\n2,50\n3,950\n", spec.Trace{Unit: inBits, Kind: spec.CounterTrace}, []float64{1000, nan, 900}, []string{"1 reset", "1 gap"}},
	{"missed poll", "0,0\n1,10\n2,NaN\n3,50\n", spec.Trace{Unit: inBits, Kind: spec.CounterTrace}, []float64{10, 20, 20}, []string{"1 gap between readings", "1 row with no"}},
	{
		"Prometheus", `{"data":{"result":[{"values":[[5,"1"],[6,"NaN"],[7,"3"]],"metric":{"d":"a"}},{"metric":{"d":"b"},"values":[[5,"9"]]}]}}`,
		spec.Trace{Unit: inBPS, Where: map[string]string{"d": "a"}}, []float64{1, nan, 3}, []string{"1 gap", "1 row with no"},
	},
}

func TestTables(t *testing.T) {
	for _, test := range tables {
		t.Run(test.name, func(t *testing.T) {
			s := mustRead(t, []byte(test.content), test.trace)
			checkSlots(t, s, time.Second, test.slots...)
			checkWarnings(t, s, test.warnings...)
		})
	}
}

// In floating point (0.3 - 0.1) / 0.1 is under 2, and at epoch times the error is far greater.
func TestEventsOnEdgesStartTheirSlots(t *testing.T) {
	var b bytes.Buffer
	var want []float64
	for i := range 5001 {
		fmt.Fprintf(&b, "%d.%03d000001 %d\n", 1_700_000_000+i/1000, i%1000, 1+i%7)
		want = append(want, float64(1+i%7))
	}
	checkSlots(t, mustRead(t, b.Bytes(), spec.Trace{Unit: inBits}), time.Millisecond, want[:5000]...)
}

func TestALateDateSettlesTheOrder(t *testing.T) {
	var b bytes.Buffer
	for hour := range 24 * 13 {
		fmt.Fprintf(&b, "%s,%d\n", time.Date(2005, 6, 1, hour, 0, 0, 0, time.UTC).Format("2/1/2006 15:04"), hour%5)
	}
	if s := mustRead(t, b.Bytes(), spec.Trace{Unit: inBPS}); s.Duration() != 13*cell.Day || len(s.Gaps) > 0 {
		t.Errorf("it spans %v with the gaps %v, want 13 whole days", s.Duration(), s.Gaps)
	}
}

var questions = []struct {
	attribute, content string
	trace              spec.Trace
}{
	{"unit", "0,1\n1,2\n", spec.Trace{}},
	{"unit", "time,bit rate\n0,1\n1,2\n", spec.Trace{}},
	{"interval", "3\n1\n2\n", spec.Trace{Unit: inBits}},
	{"interval", "0\n0\n0\n", spec.Trace{}},
	{"date_order", "1/2/2024 0:00,1\n1/2/2024 0:05,2\n", spec.Trace{Unit: inBPS}},
	{"decimal_mark", "0;1.234\n1;999\n", spec.Trace{Unit: inBPS}},
	{"decimal_mark", "0\t999\n1\t1,234\n", spec.Trace{Unit: inBPS}},
	{"value_column", "time,in,out\n0,1,2\n1,4,3\n", spec.Trace{Unit: inBPS}},
	{"value_column", "1,5\n2,5\n1,5\n2,5\n", spec.Trace{Unit: inBits, Interval: 1}},
	{"time_column", "0 0.0 5\n1 0.5 3\n2 1.0 4\n", spec.Trace{Unit: inBits}},
	{"time_unit", "time,v\n45364.375,1\n45364.5,2\n", spec.Trace{Unit: inBPS}},
	{"where", "time,interface,v\n0,a,1\n1,b,9\n2,a,2\n3,b,9\n", spec.Trace{Unit: inBits}},
	{"where", "0,a,1\n0,b,9\n1,a,2\n1,b,9\n", spec.Trace{Unit: inBPS}},
	{"unit", "time,kilo bytes\n0,1\n1,2\n", spec.Trace{}},
	{"unit", "time,IN (MBPS)\n0,1\n1,2\n", spec.Trace{}},
	{"duration_unit", "start,duration,bytes\n1717200000000,4000,1\n1717200001000,500,2\n", spec.Trace{}},
	{"where", "start,duration,direction,bytes\n0,9,in,1\n1,9,out,2\n2,9,in,1\n3,9,out,2\n", spec.Trace{}},
	{"value_column", "time,latency,lat,x\n0,1,2,3\n1,4,3,1\n", spec.Trace{Unit: inBPS}},
	{"time_unit", "ts,v\n45444.00015046,1\n45444.00047454,2\n", spec.Trace{Unit: inBPS}},
	{"kind", "0,90000\n60,90010\n120,90050\n180,90060\n", spec.Trace{Unit: inBytes}},
	{"kind", "time,ifInOctets\n0,1\n60,20\n130,50\n", spec.Trace{}},
	{"kind", "time,ifInOctets\n0,3000000000\n10,1705032704\n20,410065408\n30,3410065408\n", spec.Trace{Unit: inBytes}},
	{"kind", "time,Received bytes\n0,5\n60,2\n120,7\n180,1\n", spec.Trace{}},
}

// Each question names its attribute, and its own guess settles it.
func TestAmbiguityIsAskedAbout(t *testing.T) {
	for _, test := range questions {
		_, err := read([]byte(test.content), test.trace)
		question, _ := errors.AsType[*Error](err)
		if question == nil || question.Attribute != test.attribute || !strings.Contains(question.Reason, test.attribute) {
			t.Errorf("%q: got %v, want a question about %s", test.content, err, test.attribute)
			continue
		}
		question.Guess(&test.trace)
		_, err = read([]byte(test.content), test.trace)
		if again, _ := errors.AsType[*Error](err); again != nil && (again.Attribute == test.attribute || again.Attribute == "") {
			t.Errorf("%q: the guess leads to %v", test.content, err)
		}
	}
}

var faults = map[string]string{
	"":                             "empty",
	"0,-1\n1,2\n":                  `line 1: the value "-1" is negative`,
	"start,end,v\n5,4,1\n":         "line 2: the row ends before it starts",
	"date,v\n240603,1\n240604,1\n": "without their century",
	"Linux 6.1 (h) 12/31/24\n\n23:59:58 CPU %user\n": "run sar with -n DEV",
	`{"a":[{"b":1},{"b":2}]}`:                        "no list of records",
	"time,v\n" + numbered("09%02d00,1\n", 12):        "could be times of day",
	"time,value\n":          "no rows",
	"0,1\n\n1,-2\n2,3\n":    `line 3: the value "-2" is negative`,
	"0,oops\n1,2\n2,3\n":    `line 1: "oops" is not a number`,
	"0,1\n1,\x1b[2J\n2,3\n": `line 2: "\x1b[2J" is not a number`,
	"time,v\n2024-03-13 09:00 IST,1\n2024-03-13 09:01 IST,2\n": `line 2: "2024-03-13 09:00 IST" is not a date`,
	"t,v\n0,5%\n1,7%\n":                         `line 2: "5%" is not a number`,
	"0,1\n1,1e999\n":                            "line 2: the value \"1e999\" is over the limit",
	"0,1\n1,2 kB\n":                             `line 2: the unit "kB" is not in b/s`,
	"0,1\n1,2\n2,3,000\n3,1\n4,1\n":             "line 3: the row has 3 cells",
	"0,1\n1,2\n2,3\n3\n":                        "line 4: the row ends",
	"0,1\n1,\"2\n2,3\n3,1\n":                    "line 2: a quote is not closed",
	"0,1\n1e30,2\n":                             "line 2: the time",
	"0,1\n3155760000,2\n":                       "over the limit of 31 years",
	"2024-02-28,1\n2024-02-30,2\n":              "line 2:",
	"13/1/2024,1\n1/13/2024,2\n":                `line 2: "1/13/2024", read as "dmy"`,
	"t,v\n0,NaN\n1,NaN\n":                       "no column beside the times",
	"0,1\n0,2\n0,3\n1,1\n1,2\n1,3\n":            "several series",
	"PK\x03\x04":                                "workbook",
	"\x00\x01\x02\x03\x04\x05":                  "neither text nor",
	"\x1f\x8b\x00 not gzip":                     "gzip data cannot be read",
	`{"status":"error","error":"bad\u001b"}`:    `the error "bad\x1b"`,
	`{"values":[[1,"2"],` + "\n" + `[2,"-1"]]}`: "line 2: the value",
	`{"values":[[1,"2"]`:                        "cut short",
	`{"a":` + strings.Repeat("[", 100):          "nested over 64",
	withoutTrailer(gzipped("0,1\n1,2\n")):       "the file is cut short",
}

func TestFaultsAreLocated(t *testing.T) {
	for content, want := range faults {
		t.Run(want, func(t *testing.T) {
			_, err := read([]byte(content), spec.Trace{Unit: inBPS})
			checkError(t, err, want)
		})
	}
}

func TestABadFirstValueIsNoHeader(t *testing.T) {
	for content, want := range map[string]string{
		"12x\n3\n1\n":         `line 1: "12x"`,
		"bytes\noops\n3\n1\n": `line 2: "oops"`,
	} {
		t.Run(want, func(t *testing.T) {
			_, err := read([]byte(content), spec.Trace{Unit: inBytes, Interval: 1})
			checkError(t, err, want)
		})
	}
	for _, first := range []string{"#REF!", "Inf"} {
		checkSlots(t, mustRead(t, []byte(first+"\n3\n1\n"), spec.Trace{Unit: inBits, Interval: 1}), time.Second, nan, 3, 1)
	}
}

func numbered(layout string, n int) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, layout, i)
	}
	return b.String()
}

func TestLimits(t *testing.T) {
	for want, content := range map[string]string{
		"line 2: the line is longer": "0,1\n" + strings.Repeat("1", 1<<20+1),
		"lines in a row hold no":     "0,1\n" + strings.Repeat("\n", 2_000_000),
		"over 1000000 lines":         "Date first seen  Bytes\n" + strings.Repeat("x\n", 1_000_001),
		"in a row hold no data":      "[  5] 0.0-1.0 sec 1 Bytes 8 bits/sec\n" + strings.Repeat("x\n", 1_000_002),
		"over 1000 fields":           `[{"time":1,"v":1},{` + numbered(`"f%d":1,`, 1001) + `"time":2}]`,
		"over 200 labels":            `{"metric":{` + numbered(`"f%d":1,`, 201) + `"a":1},"values":[[1,2]]}`,
		"limit of 64 MiB":            `{"a":"` + strings.Repeat("a", 64<<20),
		"limit of 1 MiB":             "[  5] 0.0-1.0 sec 1 Bytes 8 bits/sec\n" + strings.Repeat("1", 1<<20+1),
		"columns":                    strings.Repeat("1,", 40_000),
	} {
		_, err := read([]byte(content), spec.Trace{Unit: inBPS})
		checkError(t, err, want)
	}
}

func TestExpansionIsLimited(t *testing.T) {
	in, _, release, err := decompress(strings.NewReader(strings.Repeat(zstandard(strings.Repeat("0", 1<<20)), 2*freeExpansion>>20)))
	if err != nil {
		t.Fatal(err)
	}
	defer release()
	_, err = io.Copy(io.Discard, in)
	checkError(t, err, "expands past 256 MiB")
}

func TestWindows(t *testing.T) {
	s := mustRead(t, []byte("1710320400,1\n1710320401,3\n1710320402,2\n1710320403,4\n"), spec.Trace{Unit: inBPS})
	for _, window := range [][2]string{{"1s", "3000ms"}, {"2024-03-13T10:00:01+01:00", "1710320403"}, {"13/3/2024 09:00:01", "09:00:03"}} {
		w, err := s.Select(&spec.Trace{From: window[0], To: window[1]})
		if err != nil {
			t.Fatal(err)
		}
		part, _ := s.Within(w)
		checkSlots(t, part, time.Second, 3, 2)
	}
	for from, want := range map[string]string{"1h": "select nothing", "12": "not a time", "3/4/2024": "date_order"} {
		_, err := s.Select(&spec.Trace{From: from})
		checkError(t, err, want)
	}
}

func TestAWindowOnLocalTimesNeedsAZone(t *testing.T) {
	s := mustRead(t, []byte("2024-03-13T09:00+01:00,1\n2024-03-13T12:00+01:00,3\n"), spec.Trace{Unit: inBPS})
	_, err := s.Select(&spec.Trace{From: "2024-03-13T10:00"})
	checkError(t, err, "add the zone")
	if w, err := s.Select(&spec.Trace{To: "2024-03-13T10:00Z"}); err != nil || w.Duration() != 2*time.Hour {
		t.Errorf("got %v, %v, want the first two hours", w.Duration(), err)
	}
}

// The quick way through a long column keeps the values and the count of lines.
func TestLongColumn(t *testing.T) {
	var b bytes.Buffer
	var want []float64
	for i := range 30_000 {
		fmt.Fprintf(&b, []string{"%d\n", "%d\r\n", "%d.0\n", "%d\n"}[i/7%4], i*7919%1000)
		want = append(want, float64(8*(i*7919%1000)))
	}
	trace := spec.Trace{Unit: inBytes, Interval: 1}
	checkSlots(t, mustRead(t, b.Bytes(), trace), time.Second, want...)
	_, err := read(append(b.Bytes(), "1\n-1\n"...), trace)
	checkError(t, err, "line 30002:")
}

func TestACounterTooLongToKeepIsStillNoticed(t *testing.T) {
	defer func(kept int) { minKept = kept }(minKept)
	minKept = 20
	var b bytes.Buffer
	for i := range 100 {
		fmt.Fprintln(&b, i, i*i)
	}
	_, err := read(b.Bytes(), spec.Trace{Unit: inBytes})
	checkError(t, err, `kind = "counter"`)
}

func TestALatencyOrACoordinateIsNeverProposed(t *testing.T) {
	for content, want := range map[string]string{
		"t,latency\n0,1\n1,2\n":                        "no column seems to hold traffic",
		"t,v\n0,1 ms\n1,2 ms\n":                        "no column seems to hold traffic",
		"t,Longitude,Latitude,RTT\n0,1,2,3\n1,2,3,4\n": "no column seems to hold traffic",
		"t,Latitude,Speed,RSRP,DL_bitrate\n0,51.1,30,-90,500\n1,51.2,20,-95,300\n": `value_column = "DL_bitrate"`,
	} {
		_, err := read([]byte(content), spec.Trace{})
		checkError(t, err, want)
	}
	_, err := read([]byte("0 59.851754 10.781778 248069\n1 59.851864 10.781833 191698\n2 59.851964 10.781901 280579\n"), spec.Trace{TimeColumn: "1"})
	checkError(t, err, `any of the columns "4": choose`)
}

func TestWordsThatHeadNoCertainColumnNameNone(t *testing.T) {
	_, err := read([]byte("time uplink rx uplink tx\n0 1 5\n1 3 7\n"), spec.Trace{Unit: inBPS, ValueColumn: "rx"})
	checkError(t, err, "give a number from 1 to 3")
}
