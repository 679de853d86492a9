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
	case before == nil:
		return true, nil
	}
	differ, _, err := differs(ctx, s, content.Place{Commit: r.PreviousCommit, Path: before.Path}, content.Place{Commit: r.Event.Commit, Path: path})
	return differ, err
}

// differs is changed for any two places. It also reports whether that could be told.
func differs(ctx context.Context, s *store.Store, before, after content.Place) (differ, sure bool, _ error) {
	switch {
	case before.Path == "" || after.Path == "":
		return true, false, nil
	case annotation.IsURL(before.Path) || annotation.IsURL(after.Path):
		return before.Path != after.Path, true, nil
	}
	resolver := content.New(s.Repo, content.Options{Env: s.Env, Brief: true})
	defer resolver.Close()
	same, err := resolver.Same(ctx, after, before)
	switch {
	case ctx.Err() != nil:
		return true, false, context.Cause(ctx)
	// A job that only asks has no need of the bucket's credentials, so their absence is no fault.
	case err == nil, errors.Is(err, fs.ErrNotExist), errors.Is(err, download.ErrNoCredentials), errors.Is(err, content.ErrNeedsProgram):
		return !same, err == nil, nil
	}
	return true, false, s.Tolerate(fmt.Errorf("changed is true, because the content cannot be compared: %w", err))
}
