package git

import (
	"context"
	"fmt"
	"slices"
)

// Commit is a parsed commit object.
type Commit struct {
	ID, Tree          string
	Parents           []string
	Author, Committer Signature
	Message           string
}

func parseCommit(o Object) (*Commit, error) {
	if o.Kind != KindCommit {
		return nil, fmt.Errorf("object %s is a %s, not a commit", o.ID, o.Kind)
	}
	data, err := o.Bytes(nil)
	c := &Commit{ID: o.ID}
	var signatures signatureParser
	c.Message = string(Fields(data, func(key, value []byte) {
		switch string(key) {
		case "tree":
			c.Tree = string(value)
		case "parent":
			c.Parents = append(c.Parents, string(value))
		case "author":
			c.Author = signatures.parse(value)
		case "committer":
			c.Committer = signatures.parse(value)
		}
	}))
	return c, err
}

func (g *Graph) loadCommits(ctx context.Context, ids []string) error {
	ids = slices.DeleteFunc(Unique(ids), func(id string) bool { return g.commits[id] != nil })
	return g.each(ctx, ids, KindCommit, func(_ int, o Object) error {
		c, err := parseCommit(o)
		if err == nil {
			g.commits[o.ID] = c
		}
		return err
	})
}

// Commit reads one commit. Prefetch reads many in one request.
func (g *Graph) Commit(ctx context.Context, id string) (*Commit, error) {
	err := g.loadCommits(ctx, []string{id})
	return g.commits[id], err
}

// history visits tips and their ancestors until visit returns false, and reports whether it met the end of a shallow clone.
func (g *Graph) history(ctx context.Context, tips []string, visit func(id string) bool) (cut bool, err error) {
	boundary, seen := Unique(g.source.Boundary()), map[string]bool{}
	for next := tips; err == nil && len(next) > 0; {
		level := slices.DeleteFunc(Unique(next), func(id string) bool { return seen[id] })
		for _, id := range level {
			if seen[id] = true; !visit(id) {
				return false, nil
			}
		}
		if next, err = nil, g.source.Deepen(ctx, tips, level); err != nil {
			break
		}
		err = g.each(ctx, level, KindCommit, func(_ int, o Object) error {
			c, err := parseCommit(o)
			if _, last := slices.BinarySearch(boundary, o.ID); err == nil && last {
				cut = cut || len(c.Parents) > 0
			} else if err == nil {
				next = append(next, c.Parents...)
			}
			return err
		})
	}
	return cut, err
}

// BranchCommits returns the tip of each branch and, with history, all their ancestors.
func (g *Graph) BranchCommits(ctx context.Context, history bool) (all []string, err error) {
	heads, err := g.source.Refs(ctx, BranchPrefix)
	if err != nil || !history {
		return Unique(IDs(heads)), err
	}
	_, err = g.history(ctx, IDs(heads), func(id string) bool {
		all = append(all, id)
		return true
	})
	return all, err
}

// Reachable returns those of the commits that are tip or its ancestors. They need not be in the repository.
// If a shallow clone leaves doubt about the others, the error matches ErrShallow.
func (g *Graph) Reachable(ctx context.Context, tip string, commits ...string) (map[string]bool, error) {
	commits, found := Unique(commits), map[string]bool{}
	cut, err := g.history(ctx, []string{tip}, func(id string) bool {
		if _, wanted := slices.BinarySearch(commits, id); wanted {
			found[id] = true
		}
		return len(found) < len(commits)
	})
	if cut && err == nil {
		err = ErrShallow
	}
	return found, err
}
