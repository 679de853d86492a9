package content

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"

	"github.com/org/gto-action/internal/download"
	"github.com/org/gto-action/internal/dvc"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/storage"
)

// pull is one run of the dvc program, which may have brought some of its targets despite an error.
type pull struct {
	dvc.Pull
	err error
}

type pullKey struct {
	source *source
	output *dvc.Output
	asked  string
}

// ErrNeedsProgram says that only the dvc program can read a remote, and that Options.Brief keeps it from being run.
var ErrNeedsProgram = errors.New("only the dvc program can read it")

// pull has dvc fetch what was asked of the files' outputs, once for each project. why is the reason that it takes dvc.
func (r *Resolver) pull(ctx context.Context, s *source, files []File, why error) (err error) {
	fresh := map[*project]*pull{}
	for _, f := range files {
		key := pullKey{s, f.output, f.asked}
		if r.pulls[key] != nil {
			continue
		}
		if r.projects == "" && !r.Brief {
			if r.projects, err = os.MkdirTemp(r.Scratch, "gto-dvc-"); err != nil {
				return err
			}
		}
		p, _ := r.project(ctx, f) // It has been read.
		if fresh[p] == nil {
			dir, err := filepath.Abs(filepath.Join(r.projects, strconv.Itoa(len(r.pulls))))
			fresh[p] = &pull{dvc.Pull{Env: r.Env, Dir: dir, Root: p.root, Settings: s.settings, Remote: s.remote, Targets: map[*dvc.Output][]string{}}, err}
		}
		if r.pulls[key] = fresh[p]; !dvc.Within(f.output.Path, p.root) {
			fresh[p].err = fmt.Errorf("%s is outside its DVC project", f.output.Path)
		}
		fresh[p].Targets[f.output] = append(fresh[p].Targets[f.output], f.asked)
	}
	for _, p := range fresh {
		if r.Brief {
			p.err = ErrNeedsProgram
		} else if p.err == nil {
			r.warnf("%s is left to the dvc program, because %v", s.title, why)
			if err := p.Run(ctx); err != nil && !errors.Is(err, download.ErrMissing) {
				p.err = fmt.Errorf("%s, and %s", why.Error(), git.WithoutPasswords(err.Error()))
			}
		}
	}
	return context.Cause(ctx)
}

// fromProgram checks what dvc brings as any other download is checked.
func (r *Resolver) fromProgram(ctx context.Context, d *download.Downloader, s *source, jobs []*job) error {
	files := make([]File, len(jobs))
	for i, j := range jobs {
		files[i] = j.File
	}
	if err := r.pull(ctx, s, files, s.err); err != nil {
		return err
	}
	for _, j := range jobs {
		p := r.pulls[pullKey{s, j.output, j.asked}]
		if r.Brief {
			j.err = p.err
			continue
		}
		// A file that dvc has not put in its place may still be in its cache, where a list always is.
		name := p.Place(j.name)
		if _, err := os.Lstat(name); err != nil || j.unlisted {
			if key, err := j.record.Key(); err == nil {
				name = filepath.Join(p.Cache(), filepath.FromSlash(key))
			}
		}
		to := j.to
		if file, onDisk := to.(*diskFile); onDisk {
			j.to = adoption{file: file, from: name}
		}
		err := j.get(ctx, d, func(ctx context.Context, span download.Span) (*download.Body, error) {
			return storage.Folder(name).Open(ctx, storage.Object{}, span)
		})
		if j.to = to; err != nil {
			return err
		}
		if errors.Is(j.err, download.ErrMissing) && p.err != nil {
			j.err = p.err
		} else if errors.Is(j.err, download.ErrMissing) {
			j.err = git.Typed("dvc did not find it there, which it also says of a remote that it cannot reach or log in to, so check those", download.ErrMissing)
		}
	}
	return nil
}

// adoption moves a file into its place once it has been checked, where a copy would need twice the disk.
type adoption struct {
	nowhere
	file *diskFile
	from string
}

func (a adoption) close(keep bool) error {
	if !keep {
		return nil
	}
	// An empty file claims the name, and shows the mode that the user's umask gives.
	if _, err := a.file.open(); err != nil {
		return &download.WriteError{Err: err}
	}
	info, err := a.file.handle.Stat()
	if err = errors.Join(err, a.file.close(true)); err == nil {
		err = errors.Join(os.Chmod(a.from, info.Mode()), os.Rename(a.from, filepath.Join(a.file.root.Name(), a.file.name)))
	}
	if err != nil {
		return &download.WriteError{Err: err}
	}
	return nil
}
