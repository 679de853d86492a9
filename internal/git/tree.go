package git

import (
	"bytes"
	"context"
	"encoding/hex"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"
)

// Mode is the kind of a tree entry.
type Mode uint32

// The modes that Git stores.
const (
	Folder     Mode = 0o040000
	File       Mode = 0o100644
	Executable Mode = 0o100755
	Link       Mode = 0o120000
	Submodule  Mode = 0o160000
)

// Entry is a file, folder, link or submodule in a tree. Its Path is relative
// to the tree that it was found from, and is whatever the repository says:
// check it before using it on disk.
type Entry struct {
	Path string
	Mode Mode
	ID   string
}

// Regular reports whether the entry is an ordinary file.
func (e Entry) Regular() bool { return e.Mode == File || e.Mode == Executable }

// ParseTree reads a tree object's entries.
func ParseTree(o Object) ([]Entry, error) {
	damaged := fmt.Errorf("object %s is not a valid tree; check the repository with git fsck", o.ID)
	if o.Kind != KindTree {
		return nil, damaged
	}
	data, err := o.Bytes(nil)
	if err != nil {
		return nil, err
	}
	entries := []Entry{}
	for size := len(o.ID) / 2; len(data) > 0; {
		head, rest, _ := bytes.Cut(data, []byte{0})
		octal, name, _ := strings.Cut(string(head), " ")
		mode, err := strconv.ParseUint(octal, 8, 32)
		if err != nil || len(rest) < size {
			return nil, damaged
		}
		if mode&0o170000 == 0o100000 { // Early Git kept group permissions.
			mode = uint64(File) | mode&0o100/0o100*0o111
		}
		entries = append(entries, Entry{name, Mode(mode), hex.EncodeToString(rest[:size])})
		data = rest[size:]
	}
	return entries, nil
}

func (g *Graph) loadTrees(ctx context.Context, folders ...Entry) error {
	var ids []string
	for _, folder := range folders {
		if g.trees[folder.ID] == nil {
			ids = append(ids, folder.ID)
		}
	}
	return g.each(ctx, Unique(ids), KindTree, func(_ int, o Object) (err error) {
		g.trees[o.ID], err = ParseTree(o)
		return err
	})
}

// List returns a tree's own entries.
func (g *Graph) List(ctx context.Context, tree string) ([]Entry, error) {
	err := g.loadTrees(ctx, Entry{ID: tree})
	return g.trees[tree], err
}

// child returns the zero Entry if a loaded tree has no such name.
func (g *Graph) child(tree, name string) Entry {
	entries := g.trees[tree]
	// Git sorts a folder as if its name ended in a slash, so it may come a little after the bare name.
	at, _ := slices.BinarySearchFunc(entries, name, func(e Entry, name string) int {
		if strings.HasPrefix(name, e.Path) && e.Mode == Folder {
			return strings.Compare(e.Path+"/", name)
		}
		return strings.Compare(e.Path, name)
	})
	for ; at < len(entries) && strings.HasPrefix(entries[at].Path, name); at++ {
		if entries[at].Path == name {
			return entries[at]
		}
	}
	return Entry{}
}

// maxEntries stops a small tree that names the same subtrees again and again.
const maxEntries = 5_000_000

// walk returns everything below a tree, each folder before its content.
func (g *Graph) walk(ctx context.Context, tree string) ([]Entry, error) {
	var all []Entry
	for level := []Entry{{Mode: Folder, ID: tree}}; len(level) > 0; {
		if err := g.loadTrees(ctx, level...); err != nil {
			return nil, err
		}
		var next []Entry
		for _, folder := range level {
			for _, e := range g.trees[folder.ID] {
				if folder.Path != "" {
					e.Path = folder.Path + "/" + e.Path
				}
				if all = append(all, e); e.Mode == Folder {
					next = append(next, e)
				}
			}
			if len(all) > maxEntries {
				return nil, fmt.Errorf("tree %s holds more than the limit of %d files and folders", tree, maxEntries)
			}
		}
		level = next
	}
	return all, nil
}

// Prefetch gets the commits and what it takes to read the paths in each. On a server that is at most one request
// for the commits, one for all their trees and one for the files. Reading works without it, one request at a time.
func (g *Graph) Prefetch(ctx context.Context, commits []string, paths ...string) error {
	wants := make([]Selection, len(commits))
	for i, id := range commits {
		wants[i] = Selection{id, paths}
	}
	return g.PrefetchEach(ctx, wants)
}

// Selection is some paths in a commit.
type Selection struct {
	Commit string
	Paths  []string
}

// PrefetchEach is Prefetch with other paths for each commit.
func (g *Graph) PrefetchEach(ctx context.Context, wants []Selection) error {
	wants = slices.DeleteFunc(slices.Clone(wants), func(w Selection) bool { return w.Commit == "" })
	commits := make([]string, len(wants))
	for i, w := range wants {
		commits[i] = w.Commit
	}
	if err := g.loadCommits(ctx, commits); err != nil {
		return err
	}
	var pending []Entry // a tree, and the rest of a path below it
	for _, w := range wants {
		for _, p := range w.Paths {
			pending = append(pending, Entry{Path: path.Clean(p), ID: g.commits[w.Commit].Tree})
		}
	}
	var blobs []string
	for len(pending) > 0 {
		if err := g.loadTrees(ctx, pending...); err != nil {
			return err
		}
		var next []Entry
		for _, p := range pending {
			name, rest, deeper := strings.Cut(p.Path, "/")
			if e := g.child(p.ID, name); deeper && e.Mode == Folder {
				next = append(next, Entry{Path: rest, ID: e.ID})
			} else if !deeper && e.Regular() || e.Mode == Link {
				blobs = append(blobs, e.ID)
			}
		}
		pending = next
	}
	return g.obtain(ctx, Unique(blobs), KindBlob)
}
