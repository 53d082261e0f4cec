package spec

// A Model is what a set of files declares, with every expression evaluated.
// Sizes are in bits, rates in bits per second and times in seconds, unless a
// field is a [Quantity].
type Model struct {
	Settings   Settings
	Sources    []*Source
	Queues     []*Queue
	Splitters  []*Splitter
	Paths      []*Path
	Objectives []*Objective
	Policies   []*Policy

	// The routed network, whose demands are among the Sources.
	Links    []*Link
	Nodes    []*Node
	Failures []*Failures

	// Outages holds, by the name of each scenario that takes links or nodes down, what it
	// says of them. Scenario is the one in which the model was loaded, or "".
	Outages  map[string]*Outage
	Scenario string

	// Rates lists those that can be bought, if the model block does.
	Rates []float64

	Scenarios []Declaration      // all that are declared, each instance by itself, in order of name
	Numbers   map[string]float64 // the value of each variable that is a number

	Files  Files   // where the model was read, and where its measurements are
	Inputs []Input // the files that were read

	// Incomplete is set when loading found errors. Such a model can be checked
	// for further mistakes but not solved.
	Incomplete bool
}

// A Declaration is what every named block has.
type Declaration struct {
	Name        string // of an instance, with its index: tor["a"] or tor[0]
	Description string
	Range       Range // the block's header

	// Invalid is set when the block had errors, so that its other fields may be
	// missing. Later checks skip it rather than report consequences.
	Invalid bool
}

// An Input identifies the content of a file that a result depends on.
type Input struct {
	File   string `json:"file"`
	SHA256 string `json:"sha256"`
}
