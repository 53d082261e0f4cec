package view

import (
	"regexp"
	"slices"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/report/internal/human"
)

// AllFigures returns the figures of every queue, class and path, in the order of their
// tables, and then those of the sources if they are shown, and of links and demands.
func AllFigures(result *engine.Result) []engine.Figures {
	var all []engine.Figures
	for _, name := range FlowOrder(result) {
		q := result.Queues[name]
		all = append(all, q.Figures)
		for _, class := range ClassOrder(q) {
			all = append(all, q.Classes[class].Figures)
		}
	}
	for _, name := range natural.Keys(result.Paths) {
		all = append(all, result.Paths[name].Figures)
	}
	if ShowsSourceFigures(result) {
		for _, name := range QueuedSources(result) {
			if f := result.Sources[name].Figures; f != nil {
				all = append(all, *f)
			}
		}
	}
	return append(all, MeshOf(result).allFigures()...)
}

// A Term is a word of the tables, with its meaning.
type Term struct{ Word, Meaning string }

func (t Term) String() string { return t.Word + ": " + t.Meaning }

// DelayTerm says which delay the figures are of.
var DelayTerm = Term{"delay", "queueing and latency together. 99% of the traffic meets no more than the p99 delay."}

// NegligibleTerm explains a loss that is too rare to write as a figure.
var NegligibleTerm = Term{"negligible", "a loss of less than " + human.Loss.Value(human.NoticedLoss) + "."}

// BasisTerms explains the cells of [BasisCell], from the strongest.
var BasisTerms = []Term{
	{"exact", "calculated for the traffic as the model describes it, with no approximation."},
	{"bound", "the model's true value is proved to lie in the range, or to round to the figure."},
	{"replay", "what the measured traffic met when it was replayed."},
	{"estimate", "an approximation, so the model's true value may be higher or lower."},
}

// CeilingTerm explains a ceiling.
var CeilingTerm = Term{"proved at most", "the model's value is proved to be no higher. It is usually far lower."}

// Glossary explains the words that a result's tables use.
func Glossary(result *engine.Result) []Term {
	var terms []Term
	all, checks := AllFigures(result), checksOf(result)
	if len(all) > 0 {
		terms = append(terms, DelayTerm)
	}
	if slices.ContainsFunc(all, func(f engine.Figures) bool { return Interval(f, engine.LossRatio) == "negligible" }) {
		terms = append(terms, NegligibleTerm)
	}
	if Slotted(result) {
		terms = append(terms, Term{"slot", "the step of time in which traffic is counted. Bursts shorter than that are evened out."})
	}
	for _, basis := range BasisTerms {
		if slices.ContainsFunc(all, func(f engine.Figures) bool { return BasisCell(f) == basis.Word }) {
			terms = append(terms, basis)
		}
	}
	if slices.ContainsFunc(checks, func(c findingCheck) bool { return c.Check.Figure.Ceiling != nil }) {
		terms = append(terms, CeilingTerm)
	}
	terms = append(terms, RunTerms(result)...)
	if slices.ContainsFunc(checks, func(c findingCheck) bool { return EvidenceCell(c.Check) != Blank }) {
		terms = append(terms, EvidenceTerm)
	}
	return terms
}

const addressPattern = `((?:source|splitter|queue|link)\.[\pL\pN_-]+)(\[(?:\d+|"(?:\\.|[^"\\])*")\])?`

var (
	oneAddress  = regexp.MustCompile(addressPattern)
	addressList = regexp.MustCompile(addressPattern + `(?:(?:, | and )` + addressPattern + `)*( and \d+ more)?`)
)

// premises gathers what the figures assume. Sentences that differ only in the
// elements that they name become one, which names their blocks.
func premises(result *engine.Result) []string {
	type frame struct{ before, after string }
	var frames []frame
	subjects := map[frame][]string{}
	for _, figures := range AllFigures(result) {
		for _, sentence := range figures.Assumes {
			f, named := frame{before: sentence}, ""
			if at := addressList.FindStringIndex(sentence); at != nil {
				f, named = frame{sentence[:at[0]], sentence[at[1]:]}, sentence[at[0]:at[1]]
			}
			if _, seen := subjects[f]; !seen {
				frames, subjects[f] = append(frames, f), nil
			}
			for _, address := range oneAddress.FindAllStringSubmatch(named, -1) {
				if address[2] != "" {
					address[1] += "[*]"
				}
				subjects[f] = append(subjects[f], address[1])
			}
			if strings.HasSuffix(named, " more") {
				subjects[f] = append(subjects[f], unnamed)
			}
		}
	}
	sentences := make([]string, len(frames))
	for i, f := range frames {
		if namesEverySource(result, subjects[f]) {
			subjects[f] = slices.DeleteFunc(subjects[f], func(address string) bool { return address == unnamed })
		}
		sentences[i] = f.before + enumeration(subjects[f]) + f.after
	}
	return sentences
}

// Assumptions states the premises of a result as sentences, with what its routing leaves out.
func Assumptions(result *engine.Result) []string {
	sentences := list.Map(premises(result), func(premise string) string {
		return strings.ToUpper(premise[:min(1, len(premise))]) + premise[min(1, len(premise)):] + "."
	})
	if Routed(result) {
		sentences = append(sentences, reroutingPremise)
	}
	return sentences
}

func namesEverySource(result *engine.Result, addresses []string) bool {
	named := map[string]bool{}
	for _, address := range addresses {
		named[BlockOf(address)] = true
	}
	return !slices.ContainsFunc(natural.Keys(result.Sources), func(name string) bool { return !named["source."+BlockOf(name)] })
}

// unnamed stands for elements that a list leaves out. It sorts after addresses.
const unnamed = "~"

// enumeration names a few of some addresses, each once.
func enumeration(addresses []string) string {
	const maxShown = 4
	addresses = slices.Compact(slices.Sorted(slices.Values(addresses)))
	if named := slices.DeleteFunc(slices.Clone(addresses), func(a string) bool { return a == unnamed }); len(named) > maxShown || len(named) < len(addresses) {
		addresses = slices.Concat(named[:min(len(named), maxShown)], []string{"others"})
	}
	if n := len(addresses); n > 1 {
		return strings.Join(addresses[:n-1], ", ") + " and " + addresses[n-1]
	}
	return strings.Join(addresses, "")
}
