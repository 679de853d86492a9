package outputs

import (
	"context"
	"errors"
	"fmt"
	"io/fs"

	"github.com/org/gto-action/internal/annotation"
	"github.com/org/gto-action/internal/content"
	"github.com/org/gto-action/internal/download"
	"github.com/org/gto-action/internal/store"
	"github.com/org/gto-action/internal/textfile"
)

// changed answers true whenever it cannot tell, because a deploy too many is
// harmless and one too few is not. Only a failure to reach Git is an error.
func changed(ctx context.Context, s *store.Store, r Result) (bool, error) {
	path := r.Annotation.Path
	if r.PreviousCommit == "" || path == "" {
		return true, nil
	}
	// What is odd about the earlier version's annotation is no news now.
	before, err := annotation.NewReader(s.Repo.At(ctx, r.PreviousCommit), s.Config.Index, func(string) {}).Find(r.Event.Artifact)
	switch {
	case errors.Is(err, textfile.ErrUnavailable):
		return true, err
	case before == nil || before.Path == "":
		return true, nil
	case annotation.IsURL(path) || annotation.IsURL(before.Path):
		return path != before.Path, nil
	}
	resolver := content.New(s.Repo, content.Options{Env: s.Env, Brief: true})
	defer resolver.Close()
	same, err := resolver.Same(ctx, content.Place{Commit: r.Event.Commit, Path: path}, content.Place{Commit: r.PreviousCommit, Path: before.Path})
	switch {
	case ctx.Err() != nil:
		return true, context.Cause(ctx)
	// A job that only asks has no need of the bucket's credentials, so their absence is no fault.
	case err == nil, errors.Is(err, fs.ErrNotExist), errors.Is(err, download.ErrNoCredentials), errors.Is(err, content.ErrNeedsProgram):
		return !same, nil
	}
	return true, s.Tolerate(fmt.Errorf("changed is true, because the content cannot be compared: %w", err))
}
