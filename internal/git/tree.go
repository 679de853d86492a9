package git

import (
	"context"
	"encoding/hex"
	"fmt"
	"path"
	"slices"
	"sort"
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

// Tree is a tree object as Git stores it. Most of its entries are never asked for, so each is decoded only then.
type Tree struct {
	text   string
	starts []uint32 // of each entry, and the end of the last
	idSize int
}

// ParseTree reads a tree object.
func ParseTree(o Object) (*Tree, error) {
	data, err := o.Bytes(nil)
	t := &Tree{string(data), []uint32{0}, len(o.ID) / 2}
	valid := o.Kind == KindTree
	for rest := t.text; err == nil && valid && rest != ""; {
		head, after, _ := strings.Cut(rest, "\x00")
		octal, _, named := strings.Cut(head, " ")
		_, bad := strconv.ParseUint(octal, 8, 32)
		if valid = named && bad == nil && len(after) >= t.idSize; valid {
			rest = after[t.idSize:]
			t.starts = append(t.starts, uint32(len(t.text)-len(rest)))
		}
	}
	if !valid {
		err = fmt.Errorf("object %s is not a valid tree; check the repository with git fsck", o.ID)
	}
	if err != nil {
		return nil, err
	}
	return t, nil
}

// at returns an entry whose ID is still in binary.
func (t *Tree) at(i int) Entry {
	end := int(t.starts[i+1]) - t.idSize
	octal, name, _ := strings.Cut(t.text[t.starts[i]:end-1], " ")
	mode, _ := strconv.ParseUint(octal, 8, 32)
	if mode&0o170000 == 0o100000 { // Early Git kept group permissions.
		mode = uint64(File) | mode&0o100/0o100*0o111
	}
	return Entry{name, Mode(mode), t.text[end : end+t.idSize]}
}

func (t *Tree) entry(i int) Entry {
	e := t.at(i)
	e.ID = hex.EncodeToString([]byte(e.ID))
	return e
}

// Entries returns all of them. A nil Tree has none.
func (t *Tree) Entries() (entries []Entry) {
	for i := 0; t != nil && i < len(t.starts)-1; i++ {
		entries = append(entries, t.entry(i))
	}
	return entries
}

// child returns the zero Entry if there is no such name.
func (t *Tree) child(name string) Entry {
	count := len(t.starts) - 1
	// Git sorts a folder as if its name ended in a slash, so it may come a little after the bare name.
	i := sort.Search(count, func(i int) bool {
		e := t.at(i)
		return e.Path >= name || e.Mode == Folder && strings.HasPrefix(name, e.Path) && name[len(e.Path)] <= '/'
	})
	for ; i < count && (strings.HasPrefix(t.at(i).Path, name) || strings.HasPrefix(name, t.at(i).Path)); i++ {
		if t.at(i).Path == name {
			return t.entry(i)
		}
	}
	return Entry{}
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
	return g.trees[tree].Entries(), err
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
			for _, e := range g.trees[folder.ID].Entries() {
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
			if e := g.trees[p.ID].child(name); deeper && e.Mode == Folder {
				next = append(next, Entry{Path: rest, ID: e.ID})
			} else if !deeper && e.Regular() || e.Mode == Link {
				blobs = append(blobs, e.ID)
			}
		}
		pending = next
	}
	return g.obtain(ctx, Unique(blobs), KindBlob)
}
