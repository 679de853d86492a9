package content

import (
	"bytes"
	"context"
	"errors"
	"path"
	"slices"

	"github.com/org/gto-action/internal/download"
	"github.com/org/gto-action/internal/textfile"
)

// Text is a small file, read into memory.
type Text struct {
	Path string // from the Git root, below the path that was asked for
	ID   string // the same for the same bytes in the same home; "" if no hash is recorded
	Data []byte // shared by files with one ID
	Err  error
}

// ReadAll returns, for each place, the file there or all that DVC would see below it, sorted by path. Each distinct file is
// fetched once, side by side with the others, and the requests to Git do not grow with the number of places.
//
// A place that cannot be listed has one Text, with its own path and the error; where the commit has nothing, that matches
// fs.ErrNotExist. Other errors may match those of package download. ReadAll itself fails only if Git does or ctx ends.
func (r *Resolver) ReadAll(ctx context.Context, places []Place, limit int64) ([][]Text, error) {
	if err := r.prefetch(ctx, places); err != nil {
		return nil, err
	}
	groups, unlocated := make([][]File, len(places)), make([]error, len(places))
	for i, p := range places {
		c, err := r.locate(ctx, r.tree(ctx, p.Commit), p.Path)
		if unlocated[i] = err; err == nil {
			groups[i] = c.files
		} else if errors.Is(err, textfile.ErrUnavailable) {
			return nil, err
		}
	}
	lists, unlisted, err := r.listAll(ctx, groups)
	if err == nil {
		err = r.dropUnseen(ctx, places, lists)
	}
	if err != nil {
		return nil, err
	}
	var jobs []*job
	byIdentity := map[identity]*job{}
	for i := range lists {
		// A link that was kept leads to another file of the same folder, or to nothing in the commit.
		lists[i] = slices.DeleteFunc(lists[i], func(f File) bool { return !f.regular() || unlisted[i] != nil || path.Base(f.Path) == ".gitignore" })
		for _, f := range lists[i] {
			if id := f.identity(); byIdentity[id] == nil {
				byIdentity[id] = &job{File: f, to: &memory{}, limit: limit}
				if j := byIdentity[id]; f.record.Size > limit {
					j.err = failure{f.name, []error{download.TooLarge(limit)}}
				} else {
					jobs = append(jobs, j)
				}
			}
		}
	}
	if err := r.fetch(ctx, jobs); err != nil {
		return nil, err
	}
	texts := make([][]Text, len(places))
	for i, p := range places {
		if err := errors.Join(unlocated[i], unlisted[i]); err != nil {
			texts[i] = []Text{{Path: p.Path, Err: err}}
		}
		for _, f := range lists[i] {
			j := byIdentity[f.identity()]
			texts[i] = append(texts[i], Text{path.Join(p.Path, f.Path), f.Sum.Hex, j.to.(*memory).data, j.err})
		}
	}
	return texts, nil
}

// memory is a target for a file that has a limit, and so comes in order.
type memory struct {
	data   []byte
	accept func([]byte) error // if set, it takes the data or refuses it
}

func (m *memory) open() (download.Sink, error) { return m, nil }

func (m *memory) WriteAt(p []byte, at int64) (int, error) {
	m.data = append(m.data[:at], p...)
	return len(p), nil
}

func (m *memory) Truncate(size int64) error {
	m.data = m.data[:size]
	return nil
}

func (m *memory) ReadAt(p []byte, at int64) (int, error) {
	return bytes.NewReader(m.data).ReadAt(p, at)
}

func (m *memory) close(keep bool) (err error) {
	if keep && m.accept != nil {
		err = m.accept(m.data)
	}
	if !keep || m.accept != nil {
		m.data = nil
	}
	return err
}
