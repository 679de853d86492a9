package publish

import (
	"context"
	"errors"
	"io/fs"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/store"
)

// CI systems take their definitions from the commit that a pushed tag is on.
var ciPaths = []string{".github/workflows", ".gitlab-ci.yml", "bitbucket-pipelines.yml"}

// ciFiles returns HEAD's CI definitions, if they are wanted. They are not by default,
// because GitHub may refuse a push that has workflows from a token without that right.
func (p *Publication) ciFiles(ctx context.Context, s *store.Store) ([]git.Entry, error) {
	head, err := s.Head(ctx)
	if err != nil {
		return nil, err
	}
	var files []git.Entry
	for _, name := range ciPaths {
		e, err := head.Lookup(name)
		switch {
		case errors.Is(err, fs.ErrNotExist) || err != nil && !p.WithCI:
		case err != nil:
			return nil, err
		case !p.WithCI:
			s.Warnf("the commit will not have %s, so pushing its tags starts no CI run; pass --with-ci if it should", name)
		case e.Mode == git.Folder:
			below, err := head.Walk(git.Entry{Path: name, ID: e.ID})
			if err != nil {
				return nil, err
			}
			files = append(files, below...)
		default:
			files = append(files, git.Entry{Path: name, Mode: e.Mode, ID: e.ID})
		}
	}
	return reusable(ctx, s, files)
}
