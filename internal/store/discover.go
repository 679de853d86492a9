package store

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io/fs"
	"path"
	"slices"

	"github.com/org/gto-action/internal/annotation"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/registry"
	"github.com/org/gto-action/internal/textfile"
)

// Annotated returns the sorted names of the artifacts that a commit's older
// annotation file has and, if everywhere is set, all its dvc.yaml files.
// Faults in those files are returned apart from a failure to get them.
func (s *Store) Annotated(ctx context.Context, commit string, everywhere bool) (names []string, faults []error, err error) {
	files := s.Repo.At(ctx, commit)
	reader := s.Annotations(files)
	add := func(found []string, fault error) {
		if names = append(names, found...); errors.Is(fault, textfile.ErrUnavailable) {
			err = fault
		} else if fault != nil {
			faults = append(faults, fault)
		}
	}
	add(reader.IndexNames())
	if !everywhere || commit == "" || err != nil {
		return names, faults, err
	}
	var fresh []git.Entry
	_, err = files.Search(func(e git.Entry) bool {
		if path.Base(e.Path) != annotation.DVCFile {
			return false
		}
		known, seen := s.plainNames[e]
		if names = append(names, known...); !seen {
			fresh = append(fresh, e)
		}
		return !seen
	})
	for _, e := range fresh {
		found, fault := reader.Names(path.Dir(e.Path))
		add(found, fault)
		if text, unread := fs.ReadFile(files, e.Path); fault == nil && unread == nil && e.Regular() && !bytes.Contains(text, []byte("$")) {
			s.plainNames[e] = found
		}
	}
	slices.Sort(names)
	return slices.Compact(names), faults, err
}

// Present returns each artifact's annotation as it is now or, where there is none, at its highest version. A fault in one only warns.
func (s *Store) Present(ctx context.Context, artifacts []*registry.Artifact) ([]*annotation.Annotation, error) {
	files, err := s.Current(ctx)
	if err != nil {
		return nil, err
	}
	found := make([]*annotation.Annotation, len(artifacts))
	read := func(s *Store) (failure error) {
		now := s.Annotations(files)
		for i, a := range artifacts {
			var err error
			if found[i], err = now.Find(a.Name); found[i] == nil && err == nil && len(a.Versions) > 0 {
				highest := a.Versions[max(0, slices.IndexFunc(a.Versions, (*registry.Version).Active))]
				found[i], err = s.Annotation(ctx, a.Name, highest.Commit)
			}
			failure = cmp.Or(failure, s.Tolerate(err))
		}
		return failure
	}
	if err := s.Rehearse(ctx, func(s *Store) { _ = read(s) }); err != nil {
		return nil, err
	}
	return found, read(s)
}
