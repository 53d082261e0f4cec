package measurement

import (
	"math"
	"time"
)

// The limits of a measurement. docs/measurements.md lists them for users.
const (
	maxLine        = 1 << 20    // bytes
	maxColumns     = 20_000     // of a table
	maxEmptyLines  = 1_000_000  // in a row, comments included
	maxCellLines   = 100        // of one cell in quotes
	maxRows        = 10_000_000 // kept from one table; events past keptEvents do not count
	maxJSON        = 64 << 20   // bytes
	maxJSONDepth   = 64
	maxJSONLabels  = 200
	maxJSONCells   = 10_000_000
	maxLabelValues = 1000     // that are listed
	maxLabelLength = 4096     // bytes
	maxRecord      = 64 << 20 // bytes of one packet or block of a capture
	maxInterfaces  = 65_536   // of a capture

	// A compressed file may grow to freeExpansion bytes, and past that to
	// maxExpansion times its size.
	freeExpansion = 256 << 20
	maxExpansion  = 250
	maxZstdWindow = 128 << 20

	// Times lie between the years 1938 and 2191, and a row covers 31 years at
	// most, so that sums and differences of them fit in an int64.
	earliest, latest = -1e18, 7e18
	longestStep      = 1e18
)

// keptEvents is the number of events that are kept one by one, in 16 MB.
var keptEvents = 1 << 20

// Duration rounds seconds to nanoseconds. It saturates beyond any trace's span.
func Duration(seconds float64) time.Duration {
	return time.Duration(math.Round(min(seconds*1e9, latest-earliest+longestStep)))
}
