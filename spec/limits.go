package spec

// The limits of a model. Those of expressions are in package expr.
const (
	maxModelBytes = 8 << 20  // of all its .hcl files, or of one file of variables
	maxDataBytes  = 16 << 20 // of all that file() reads
	maxElements   = 200_000  // instances, and outputs of splitters
	maxReferences = 1_000_000
	maxScenarios  = 1000
	maxClasses    = 64   // of a policy; each takes a few solves
	maxGenerated  = 1000 // by one dynamic block
	maxNameBytes  = 200
	maxChain      = 1000 // values that each need the next
)

// Bounds on the work of describing mistakes.
const (
	maxShownLine    = 400     // bytes
	maxSyntaxErrors = 20      // of one file
	maxRepeats      = 3       // of one mistake at one place
	maxGroupErrors  = 20_000  // after which a block's other instances are skipped
	maxComparisons  = 200_000 // of names, for suggestions
)
