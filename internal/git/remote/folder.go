package remote

import (
	"context"
	"fmt"
	"io"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/local"
	"github.com/org/gto-action/internal/git/pack"
)

// folder is the transport to a repository on this machine, where there is no git to serve it.
type folder struct {
	path  string
	cache *local.Repo
}

// open opens a repository that is the folder itself, and not one above it.
func open(ctx context.Context, path string) (r *local.Repo, err error) {
	for _, dir := range []string{path, path + ".git"} {
		if r, err = local.Open(ctx, dir, git.Options{Ceiling: dir}); err == nil {
			return r, nil
		}
	}
	return nil, fmt.Errorf("%s does not appear to be a git repository", path)
}

func (f folder) List(ctx context.Context, prefixes []string) (l git.Listing, err error) {
	peer, err := open(ctx, f.path)
	if err != nil {
		return l, err
	}
	defer peer.Close()
	l.SHA256 = peer.SHA256()
	l.Refs, err = peer.Refs(ctx, prefixes...)
	var parser git.TagParser
	for i := 0; err == nil && i < len(l.Refs); i++ {
		t := git.Tag{Object: l.Refs[i].ID}
		if err = parser.Read(peer.Read, &t); t.Annotated {
			l.Refs[i].Peeled = t.Commit
		}
	}
	return l, err
}

func (f folder) Fetch(ctx context.Context, w git.Want) error {
	peer, err := open(ctx, f.path)
	if err != nil {
		return err
	}
	defer peer.Close()
	if w.Into.GitDir == f.cache.Site.GitDir {
		f.cache.Borrow(peer.Site.Layout)
		return nil
	}
	into, err := open(ctx, w.Into.GitDir)
	if err != nil {
		return err
	}
	defer into.Close()
	return receive(ctx, into, w.Promisor, func(out io.Writer) error { return peer.Pack(ctx, out, w.IDs, into.Has) })
}

func (f folder) Push(ctx context.Context, d git.Delivery) error {
	peer, err := open(ctx, f.path)
	if err != nil {
		return err
	}
	defer peer.Close()
	refs, err := peer.Refs(ctx, "refs/")
	if err == nil {
		err = receive(ctx, peer, false, func(out io.Writer) error { return d.Pack(out, git.IDs(refs)) })
	}
	if err == nil {
		err = peer.CheckWhole(ctx, git.Created(d.Changes), git.IDs(refs))
	}
	if err != nil {
		return err
	}
	return peer.Update(ctx, d.Changes)
}

func (folder) Close() {}

func receive(ctx context.Context, into *local.Repo, promisor bool, write func(io.Writer) error) error {
	in, out := io.Pipe()
	defer in.Close()
	go func() { out.CloseWithError(write(out)) }()
	return pack.Receive(ctx, into.Site.Path("objects/pack"), into.IDSize(), in, promisor)
}
