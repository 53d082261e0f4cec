package result

// A SinglePoint is a link, a node or a risk group whose failure alone leaves some demands without a path.
type SinglePoint struct {
	Down       []string // addresses, as in [Failure]
	RiskGroups []string // its name, if it is a risk group

	CutOff    []string // the names of those demands, the largest first; none that starts or ends at the node
	CutOffBPS float64  // their mean rate
}
