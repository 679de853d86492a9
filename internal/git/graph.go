package git

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
)

// Kind is the type of an object. The numbers are those in a pack.
type Kind uint8

// The kinds of object.
const (
	KindCommit Kind = iota + 1
	KindTree
	KindBlob
	KindTag
)

// KindNames has each kind's name at its number.
var KindNames = []string{"", "commit", "tree", "blob", "tag"}

func (k Kind) String() string { return KindNames[k] }

// Object is one object as it streams. Its content is valid only during the visit.
type Object struct {
	ID      string
	Kind    Kind
	Size    int64
	Content io.Reader
}

// MaxParsedSize is the most bytes that a tag, a commit or one folder's list may have.
const MaxParsedSize = 64 << 20

// Bytes reads the content into buf, which it may grow.
func (o Object) Bytes(buf []byte) ([]byte, error) {
	if o.Size > MaxParsedSize {
		return nil, fmt.Errorf("%s %s is larger than the limit of %d MiB", o.Kind, o.ID, MaxParsedSize>>20)
	}
	buf = slices.Grow(buf[:0], int(o.Size))[:o.Size]
	_, err := io.ReadFull(o.Content, buf)
	return buf, err
}

// Source is what each kind of repository gives a Graph.
type Source interface {
	// Refs lists, in no particular order, the refs that start with one of the prefixes. HEAD is one.
	Refs(ctx context.Context, prefixes ...string) ([]Ref, error)
	// Obtain fetches, in one batch, those of the objects that are not here and can be had. With a tree come all below it.
	Obtain(ctx context.Context, ids []string, kind Kind) error
	// Lazy reports whether Obtain may make a request, and Missing returns the objects that it would ask for.
	Lazy() bool
	Missing(ids []string) []string
	// Deepen fetches the history of tips, unless it has these of their ancestors.
	Deepen(ctx context.Context, tips, ancestors []string) error
	// Read visits an object that is here. It is safe for concurrent use.
	Read(id string, visit func(Object) error) error
	// Guess returns the object that a revision names when no ref has that name, or "".
	Guess(ctx context.Context, rev string) (string, error)
	// Boundary returns the commits whose parents were cut off.
	Boundary() []string
}

// Graph reads a Source's tags, commits and trees, and parses each once.
type Graph struct {
	source  Source
	repo    Repo
	commits map[string]*Commit
	trees   map[string]*Tree
	lacking map[Kind][]string // what a run of Gather has asked for in vain; nil outside one
}

// NewGraph returns the Reader for a repository.
func NewGraph(repo Repo, source Source) *Graph {
	return &Graph{source, repo, map[string]*Commit{}, map[string]*Tree{}, nil}
}

// TagRefs lists, in no particular order, the tags that start with one of the prefixes, or all tags.
func (g *Graph) TagRefs(ctx context.Context, prefixes ...string) ([]Ref, error) {
	return g.source.Refs(ctx, tagPrefixes(prefixes)...)
}

var errGathering = errors.New("it has not been fetched yet")

// Gather makes the requests for many files as few as the question is deep. It runs read, which must change nothing and
// go on after errors, with each missing object failing. It then fetches those together, and runs read again.
func (g *Graph) Gather(ctx context.Context, read func()) error {
	const deepest = 10
	for round, more := 0, g.source.Lazy() && g.lacking == nil; more && round < deepest; round++ {
		lacking := map[Kind][]string{}
		g.lacking = lacking
		read()
		g.lacking, more = nil, len(lacking) > 0
		for kind, ids := range lacking {
			if err := g.source.Obtain(ctx, ids, kind); err != nil {
				return err
			}
		}
	}
	return nil
}

func (g *Graph) obtain(ctx context.Context, ids []string, kind Kind) error {
	if g.lacking == nil {
		return g.source.Obtain(ctx, ids, kind)
	}
	if ids = g.source.Missing(ids); len(ids) == 0 {
		return nil
	}
	g.lacking[kind] = append(g.lacking[kind], ids...)
	return errGathering
}

// each visits objects in order, first fetching together those that are missing.
func (g *Graph) each(ctx context.Context, ids []string, kind Kind, visit func(i int, o Object) error) error {
	err := g.obtain(ctx, ids, kind)
	for i := 0; err == nil && i < len(ids); i++ {
		if err = ctx.Err(); err == nil {
			err = g.source.Read(ids[i], func(o Object) error { return visit(i, o) })
		}
	}
	return err
}

// Blobs streams each blob to visit, first fetching together those that are missing.
func (g *Graph) Blobs(ctx context.Context, ids []string, visit func(i int, size int64, content io.Reader) error) error {
	return g.each(ctx, ids, KindBlob, func(i int, o Object) error { return visit(i, o.Size, Interruptible(ctx, o.Content)) })
}

// Interruptible makes the reading of a large file stop when ctx ends.
func Interruptible(ctx context.Context, r io.Reader) io.Reader { return interruptible{ctx, r} }

type interruptible struct {
	ctx context.Context
	r   io.Reader
}

func (i interruptible) Read(p []byte) (int, error) {
	if err := i.ctx.Err(); err != nil {
		return 0, err
	}
	return i.r.Read(p)
}

// Fields visits the header lines of a commit or tag, and returns its message.
func Fields(data []byte, visit func(key, value []byte)) []byte {
	for len(data) > 0 {
		var line []byte
		if line, data, _ = bytes.Cut(data, []byte("\n")); len(line) == 0 {
			break
		}
		key, value, _ := bytes.Cut(line, []byte(" "))
		visit(key, value)
	}
	return data
}
