package gitrepo

import (
	"context"
	"fmt"
	"slices"
	"time"
)

// Commit is a parsed commit object.
type Commit struct {
	ID, Tree          string
	Parents           []string
	Author, Committer Signature
	Message           string
}

func parseCommit(o object) (*Commit, error) {
	if o.kind != "commit" {
		return nil, fmt.Errorf("object %s is a %s, not a commit", o.id, o.kind)
	}
	data, err := o.bytes(nil)
	if err != nil {
		return nil, err
	}
	c := &Commit{ID: o.id}
	var signatures signatureParser
	c.Message = string(fields(data, func(key, value []byte) {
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
	return c, nil
}

// LoadCommits reads commits in one request, so that Commit need not ask for each.
func (r *Repo) LoadCommits(ctx context.Context, ids []string) error {
	ids = slices.DeleteFunc(unique(ids), func(id string) bool { return r.commits[id] != nil })
	return r.stream(ctx, ids, filterTrees, func(_ int, o object) error {
		c, err := parseCommit(o)
		r.commits[o.id] = c
		return err
	})
}

// Commit reads one commit.
func (r *Repo) Commit(ctx context.Context, id string) (*Commit, error) {
	if err := r.LoadCommits(ctx, []string{id}); err != nil {
		return nil, err
	}
	return r.commits[id], nil
}

// BranchCommits returns the tip of each local branch and, with history, all their ancestors.
func (r *Repo) BranchCommits(ctx context.Context, history bool) ([]string, error) {
	if err := r.widen(ctx); err != nil {
		return nil, err
	}
	heads, err := r.refs(ctx, headPrefix)
	if err != nil || !history {
		return unique(idsOf(heads)), err
	}
	all := unique(idsOf(heads))
	seen, boundary := setOf(all), setOf(r.shallowCommits())
	for i := 0; i < len(all); i++ {
		c, err := r.Commit(ctx, all[i])
		if err != nil {
			return nil, err
		}
		for _, parent := range c.Parents {
			if !seen[parent] && !boundary[c.ID] {
				seen[parent] = true
				all = append(all, parent)
			}
		}
	}
	return all, nil
}

func setOf(items []string) map[string]bool {
	set := make(map[string]bool, len(items))
	for _, item := range items {
		set[item] = true
	}
	return set
}

// Precedes reports whether older is an ancestor of newer, as far as can be seen. If
// the repository lacks newer or is shallow, the history is read from the remote, which may be nil.
func (r *Repo) Precedes(ctx context.Context, remote *Remote, older *Commit, newer string) (bool, error) {
	if found, err := has(ctx, r.reader(), newer); err != nil || !found && remote == nil {
		return false, err
	} else if remote != nil && (!found || r.Shallow()) {
		if r, err = newScratch(ctx, remote, r.opts, len(newer) == 64); err != nil {
			return false, err
		}
		defer r.Close()
	}
	// A commit made this long before another is not its descendant, even with a bad clock.
	earliest := older.Committer.When.Add(-24 * time.Hour)
	seen := setOf(r.shallowCommits())
	for queue := []string{newer}; len(queue) > 0; queue = queue[1:] {
		if seen[queue[0]] {
			continue
		}
		seen[queue[0]] = true
		c, err := r.Commit(ctx, queue[0])
		if err != nil || slices.Contains(c.Parents, older.ID) {
			return err == nil, err
		}
		if c.Committer.When.After(earliest) {
			queue = append(queue, c.Parents...)
		}
	}
	return false, nil
}

// CommitFiles commits some files of the work tree, if they have changed, and
// nothing else that is staged. With push, it pushes the branch to origin.
func (r *Repo) CommitFiles(ctx context.Context, message string, files []string, push bool) error {
	p, ok := r.git.(*program)
	if !ok {
		return errNeedsProgram
	}
	git := func(args ...string) (string, error) {
		return p.run(p.command(ctx, nil, nil, slices.Concat([]string{"--literal-pathspecs"}, args, []string{"--"}, files)...), nil, "")
	}
	changes, err := git("status", "--porcelain", "--ignored", "--untracked-files=all")
	if err == nil && changes != "" {
		if _, err = git("add"); err == nil {
			_, err = git("commit", "--message", message)
		}
	}
	if err != nil || !push {
		return err
	}
	origin, err := r.Origin(ctx)
	if err == nil {
		_, err = p.run(p.command(ctx, origin, nil, "push", "--no-follow-tags", p.remoteName(origin), "HEAD"), origin, "")
	}
	return err
}
