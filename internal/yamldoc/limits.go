package yamldoc

import (
	"fmt"

	"gopkg.in/yaml.v3"
)

// The limits on a document's shape.
const (
	MaxDepth       = 100
	MaxAliased     = 1_000_000 // values that aliases stand for, in all
	MaxAliasedSize = 64 << 20  // bytes of those values
)

var errTooDeep = fmt.Errorf("the nesting is deeper than the limit of %d levels; flatten it", MaxDepth)

// extent is a node's size with its aliases expanded.
type extent struct{ nodes, depth, size int }

// checkLimits makes it safe for all other code to follow aliases and to recurse.
func (d *Doc) checkLimits() error {
	anchors, aliased, size := map[*yaml.Node]extent{}, 0, 0
	var measure func(n *yaml.Node, level int) (extent, error)
	measure = func(n *yaml.Node, level int) (extent, error) {
		e := extent{nodes: 1, size: len(n.Value)}
		if n.Kind == yaml.AliasNode {
			var finished bool
			if e, finished = anchors[n.Alias]; !finished {
				return e, d.Errorf(n, "alias *%s is inside its own anchor; remove it", n.Value)
			}
			if aliased += e.nodes; aliased > MaxAliased {
				return e, d.Errorf(n, "aliases expand to more than the limit of %d values; use fewer", MaxAliased)
			}
			if size += e.size; size > MaxAliasedSize {
				return e, d.Errorf(n, "aliases expand to more than the limit of %d MiB; use fewer", MaxAliasedSize>>20)
			}
		}
		if level+e.depth > MaxDepth {
			return e, d.Errorf(n, "%w", errTooDeep)
		}
		for _, child := range n.Content {
			c, err := measure(child, level+1)
			if err != nil {
				return e, err
			}
			e = extent{e.nodes + c.nodes, max(e.depth, c.depth+1), e.size + c.size}
		}
		if n.Anchor != "" {
			anchors[n] = e
		}
		return e, nil
	}
	if d.Root == nil {
		return nil
	}
	_, err := measure(d.Root, 0)
	return err
}
