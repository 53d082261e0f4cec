package simulate

import (
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/spec"
)

// A router knows which sources the splitters and policies from a node on tell apart.
type router struct {
	*part
	tellsSourcesApart map[compiler.Node]bool // the node routes by source or has classes, or one downstream does
	keys              map[sourceAt]digest
}

type sourceAt struct {
	node   compiler.Node
	source *compiler.Source
}

func newRouter(p *part) *router {
	r := &router{p, map[compiler.Node]bool{}, map[sourceAt]digest{}}
	for _, node := range slices.Backward(p.nodes) {
		splitter, splits := node.(*compiler.Splitter)
		r.tellsSourcesApart[node] = p.mesh != nil || splits && splitter.Mode == spec.SourceSplit || !splits && node.(*compiler.Queue).Policy != nil ||
			slices.ContainsFunc(node.Outputs(), func(id compiler.FlowID) bool { return r.tellsSourcesApart[p.consumer[id]] })
	}
	return r
}

// key is the same for the sources that are treated alike from a node on, whose fluid can be added up.
func (r *router) key(node compiler.Node, source *compiler.Source) digest {
	key, known := r.keys[sourceAt{node, source}]
	if known || !r.tellsSourcesApart[node] {
		return key
	}
	splitter, splits := node.(*compiler.Splitter)
	if !splits {
		key = digest(classIndex(node.(*compiler.Queue), source))
	}
	for i, id := range node.Outputs() {
		if !splits || splitter.Mode != spec.SourceSplit || splitter.Routes[source] == i {
			key = key.with(digest(i)).with(r.key(r.consumer[id], source))
		}
	}
	r.keys[sourceAt{node, source}] = key
	return key
}
