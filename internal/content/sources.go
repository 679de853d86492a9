package content

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"sync/atomic"

	"github.com/org/gto-action/internal/annotation"
	"github.com/org/gto-action/internal/dvc"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/ini"
	"github.com/org/gto-action/internal/storage"
)

// sourceKind says how a source names the files that it has.
type sourceKind uint8

const (
	inCache      sourceKind = iota // by hash, and a miss is no news
	byHash                         // an ordinary remote
	byPath                         // a remote that keeps versions
	atURL                          // where import-url took it from
	inRepository                   // where import took it from
	movedRemote                    // stands for the remote as the default branch has it, which takes a request to learn
)

// source is a place to look for DVC's objects. The hash makes any of them safe to try.
type source struct {
	kind     sourceKind
	title    string // for messages
	store    storage.Store
	err      error // why there is no store; storage.Unsupported leaves it to the dvc program
	remote   dvc.Remote
	settings dvc.Settings

	answered, silent atomic.Bool // whether some request was answered, and whether one was not
	breaker          breaker
}

// filesAtOnce is how many downloads run side by side, unless the remote has a setting "jobs".
const filesAtOnce = 32

func (s *source) width() int {
	jobs, _ := strconv.Atoi(s.remote.Keys["jobs"])
	return cmp.Or(min(max(jobs, 0), 4*filesAtOnce), filesAtOnce)
}

// project is a folder with a .dvc folder, at one commit.
type project struct {
	root    string // from the Git root
	dir     string // on disk, or "" with no checkout
	machine ini.File
	private ini.File       // the checkout's config.local
	known   []dvc.Settings // the checkout's and the commit's
	caches  []*source
	queues  map[*dvc.Output][]*source
	moved   map[string]*source // by remote's name
}

// checkout returns the folder on this machine that has the repository's work tree, or "".
func (r *Resolver) checkout(ctx context.Context, repo git.Repo) string {
	if repo == r.repo && r.WorkTree != "" {
		return r.WorkTree
	}
	if on := repo.Checkout(); on.GitDir != "" {
		return on.WorkTree
	}
	access, _ := repo.Access(ctx) // A repository on a server always has it.
	return access.Folder()
}

func (r *Resolver) project(ctx context.Context, f File) (*project, error) {
	t := f.tree
	if p := t.projects[f.output.File]; p != nil {
		return p, nil
	}
	root, err := DVCRoot(t.Files, path.Dir(f.output.File))
	if err == nil && root == "" {
		err = fmt.Errorf("%s tracks it, but no folder above that has .dvc/config; commit the one that dvc init made", f.output.File)
	}
	if err == nil && t.projects[root] == nil {
		t.projects[root], err = r.readProject(ctx, t, root)
	}
	t.projects[f.output.File] = t.projects[root]
	return t.projects[root], err
}

// readProject puts today's settings first, as DVC does in a checkout, because a remote may have moved since the commit.
func (r *Resolver) readProject(ctx context.Context, t *tree, root string) (*project, error) {
	p := &project{root: root, queues: map[*dvc.Output][]*source{}, moved: map[string]*source{}}
	var today ini.File
	var e1, e2, e3 error
	if top := r.checkout(ctx, t.Repo()); top != "" {
		p.dir = filepath.Join(top, root)
		today, e1 = ini.ReadPath(filepath.Join(p.dir, dvc.ConfigFile))
		p.private, e2 = ini.ReadPath(filepath.Join(p.dir, dvc.ConfigFile+".local"))
	}
	p.machine, e3 = dvc.MachineSettings(r.Env)
	then, err := ini.Read(t, path.Join(root, dvc.ConfigFile))
	if err := cmp.Or(err, e1, e2, e3); err != nil {
		return nil, err
	}
	if len(today) > 0 {
		p.known = append(p.known, r.settings(t, p, today))
	}
	p.known = append(p.known, r.settings(t, p, then))
	if t.via != nil {
		p.caches = slices.Clone(t.via.caches)
	}
	cache := p.known[0].File["cache"]["dir"]
	if cache == "" && p.dir != "" {
		cache = filepath.Join(p.dir, ".dvc", "cache")
	}
	if _, err := os.Stat(cache); err == nil && filepath.IsAbs(cache) {
		p.caches = append(p.caches, r.shared("cache "+cache, func(s *source) { s.title, s.store = "the DVC cache "+cache, storage.Folder(cache) }))
	}
	return p, nil
}

func (r *Resolver) settings(t *tree, p *project, config ini.File) dvc.Settings {
	anchor := ""
	if p.dir != "" {
		anchor = filepath.Join(p.dir, ".dvc")
	}
	s := dvc.Settings{File: ini.Merge(p.machine, dvc.Anchored(ini.Merge(config, p.private), anchor, r.Env))}
	if t.via != nil {
		return t.via.Apply(s)
	}
	return s
}

// shared returns one source for each key, so that its connections and credentials serve all commits.
func (r *Resolver) shared(key string, fill func(*source)) *source {
	if r.sources[key] == nil {
		r.sources[key] = &source{}
		fill(r.sources[key])
	}
	return r.sources[key]
}

func (r *Resolver) remoteSource(ctx context.Context, kind sourceKind, settings dvc.Settings, remote dvc.Remote, err error) *source {
	return r.shared(fmt.Sprintf("%d %q %v", kind, remote, err), func(s *source) {
		if s.kind, s.remote, s.settings, s.err = kind, remote, settings, err; err != nil {
			return
		}
		if s.title = storage.Printable(remote.Keys["url"]); kind != atURL {
			s.title = fmt.Sprintf("the DVC remote %q (%s)", remote.Name, s.title)
		}
		s.store, s.err = storage.Open(ctx, remote.Keys, storage.Options{Env: r.Env, Brief: r.Brief})
	})
}

func (r *Resolver) named(ctx context.Context, settings dvc.Settings, name string) *source {
	remote, err := settings.Remote(name)
	if remote.KeepsVersions() {
		return r.remoteSource(ctx, byPath, settings, remote, err)
	}
	return r.remoteSource(ctx, byHash, settings, remote, err)
}

// pushed reports whether `dvc push` uploads an output. It passes over imports that can be had again where they came from.
func pushed(o *dvc.Output) bool {
	im := o.Import
	return im == nil || im.Repository == "" && o.MD5 != "" && im.Version == "" && im.Files == nil
}

// queue returns the sources to try for a file, in order.
func (r *Resolver) queue(ctx context.Context, f File) ([]*source, error) {
	p, err := r.project(ctx, f)
	if err != nil {
		return nil, err
	}
	o := f.output
	if p.queues[o] == nil {
		var queue []*source
		if pushed(o) {
			for _, settings := range p.known {
				queue = append(queue, r.named(ctx, settings, o.Remote))
			}
			queue = append(slices.Compact(queue), &source{kind: movedRemote})
		}
		if im := o.Import; im != nil && im.Repository != "" {
			queue = append(queue, r.shared("imports", func(s *source) { s.kind = inRepository }))
		} else if im != nil {
			address := im.Path
			if top := r.checkout(ctx, f.tree.Repo()); !annotation.IsURL(address) && !filepath.IsAbs(address) && top != "" {
				address = filepath.Join(top, im.Dir, address)
			}
			remote, err := p.known[0].At(address)
			queue = append(queue, r.remoteSource(ctx, atURL, p.known[0], remote, err))
		}
		p.queues[o] = slices.Clip(slices.Concat(p.caches, queue))
	}
	return p.queues[o], nil
}

// today returns the files of the origin's default branch, since a checkout may be of an old tag. There are none if it cannot be reached.
func today(ctx context.Context, repo git.Repo) *git.Files {
	if origin, err := repo.Origin(ctx); err == nil {
		repo = origin
	}
	head, _ := repo.Head(ctx)
	return repo.At(ctx, head)
}

// movedSource returns a file's remote as the default branch has it, or nil.
func (r *Resolver) movedSource(ctx context.Context, f File) *source {
	p, _ := r.project(ctx, f) // It has been read.
	s, known := p.moved[f.output.Remote]
	if !known {
		// This is a second chance, so a failure here adds nothing to the first one.
		if config, err := ini.Read(today(ctx, f.tree.Repo()), path.Join(p.root, dvc.ConfigFile)); err == nil && len(config) > 0 {
			s = r.named(ctx, r.settings(f.tree, p, config), f.output.Remote)
		}
		p.moved[f.output.Remote] = s
	}
	return s
}

// object returns a file's name in a source. For an unlisted file, it is that of its output's list.
func (r *Resolver) object(ctx context.Context, s *source, f File) (o storage.Object, err error) {
	switch s.kind {
	case byPath:
		p, _ := r.project(ctx, f) // It has been read.
		return storage.Object{Key: below(f.name, p.root), Version: f.record.Version}, nil
	case atURL:
		if f.name == f.output.Path {
			return storage.Object{Version: f.output.Import.Version}, nil
		}
		o.Key = below(f.name, f.output.Path)
		if at := slices.IndexFunc(f.output.Import.Files, func(r dvc.Record) bool { return r.Path == o.Key }); at >= 0 {
			o.Version = f.output.Import.Files[at].Version
		}
		return o, nil
	}
	o.Key, err = f.record.Key()
	return o, err
}
