package git

import (
	"context"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// Head returns the commit of HEAD, which on a server is the default branch, or "" if there is none yet.
func (g *Graph) Head(ctx context.Context) (string, error) {
	refs, err := g.source.Refs(ctx, Head)
	return ByName(refs)[Head], err
}

// Resolve returns the commit that a branch, tag, hash or expression such as HEAD~2 names. If none, the error matches ErrNoCommit.
func (g *Graph) Resolve(ctx context.Context, rev string) (string, error) {
	at := strings.IndexAny(rev+"~", "~^")
	if !revisionSteps.MatchString(rev[at:]) {
		at = len(rev) // Only the git program knows the rest of its grammar.
	}
	id, err := g.named(ctx, rev[:at])
	if id != "" && err == nil {
		id, err = g.ancestor(ctx, id, rev[at:])
	}
	if id == "" && err == nil {
		err = fmt.Errorf("%w %q; name a branch, a tag or a commit's hash", ErrNoCommit, rev)
	}
	return id, err
}

// named returns the object that a name means, or "". It tries refs in Git's order.
func (g *Graph) named(ctx context.Context, name string) (string, error) {
	candidates := []string{TagPrefix + name, BranchPrefix + name, "refs/remotes/" + name}
	if name == Head || strings.HasPrefix(name, "refs/") {
		candidates = []string{name}
	}
	if ValidRef(name) && !IsID(name) {
		refs, err := g.source.Refs(ctx, candidates...)
		for _, full := range candidates {
			if id := ByName(refs)[full]; id != "" || err != nil {
				return id, err
			}
		}
	}
	return g.source.Guess(ctx, name)
}

var (
	revisionStep  = regexp.MustCompile(`\^\{(?:commit)?\}|([~^])([0-9]{0,9})`)
	revisionSteps = regexp.MustCompile(`^(?:` + revisionStep.String() + `)*$`)
)

// ancestor peels an object and follows steps such as "~2^2". It returns "" if they lead to no commit.
func (g *Graph) ancestor(ctx context.Context, id, steps string) (string, error) {
	tags, err := g.ReadTags(ctx, []Ref{{ID: id}})
	if err != nil || tags[0].Commit == "" {
		return "", err
	}
	id, tip, boundary := tags[0].Commit, []string{id}, strings.Join(g.source.Boundary(), " ")
	for _, step := range revisionStep.FindAllStringSubmatch(steps, -1) {
		n, err := strconv.Atoi(step[2])
		if err != nil {
			n = 1
		}
		generations, parent := n, 1
		if step[1] != "~" {
			generations, parent = min(n, len(step[1])), n
		}
		for range generations {
			c, err := g.Commit(ctx, id)
			if err != nil || len(c.Parents) < parent || strings.Contains(boundary, id) {
				return "", err
			}
			id = c.Parents[parent-1]
			if err := g.source.Deepen(ctx, tip, []string{id}); err != nil {
				return "", err
			}
		}
	}
	return id, nil
}

// Abbreviation returns a revision in lower case if it can be the start of a hash, else "".
func Abbreviation(rev string) string {
	if rev = strings.ToLower(rev); len(rev) < 4 || len(rev) > 64 || !isHex(rev) {
		return ""
	}
	return rev
}
