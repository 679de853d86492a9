package git_test

import (
	"errors"
	"io/fs"
	"maps"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/clone"
	. "github.com/org/gto-action/internal/gittest"
)

// Git sorts "a" the folder after "a-b" and "a.b", and "a" the file before them.
func TestEveryNameIsFoundWhateverItsNeighbours(t *testing.T) {
	r, files := New(t), Files{}
	for _, name := range []string{"a/x", "a-b/x", "a.b", "a0", "a-", "b", "b-a/x", "b.a", "b0/x", "c.d/x", "c.d.e", "c/x", "c!"} {
		files[name] = name
	}
	repo, err := clone.Open(t.Context(), r.Dir, git.Options{Env: r.Env})
	Must(t, err)
	defer repo.Close()
	at := repo.At(t.Context(), r.Commit(files))
	for name := range files {
		text, err := fs.ReadFile(at, name)
		Must(t, err)
		Equal(t, string(text), name)
	}
	for _, name := range []string{"a.", "b/x", "c.", "d", "0"} {
		if _, err := at.Lookup(name); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%s gave %v", name, err)
		}
	}
}

func TestLookupAgreesWithTheFoldersList(t *testing.T) {
	r := New(t)
	repo, err := clone.Open(t.Context(), r.Dir, git.Options{Env: r.Env})
	Must(t, err)
	defer repo.Close()
	blob, err := repo.WriteBlob(t.Context(), "")
	Must(t, err)
	name := rapid.StringMatching(`[ab][-.0a]{0,2}`)
	Property(t, func(t *rapid.T) {
		isFolder := rapid.MapOfN(name, rapid.Bool(), 0, 20).Draw(t, "folder")
		var files []git.Entry
		for name, folder := range isFolder {
			files = append(files, git.Entry{Path: name + map[bool]string{true: "/x"}[folder], Mode: git.File, ID: blob})
		}
		tree, _ := repo.WriteTree(t.Context(), files)
		commit, _ := repo.WriteCommit(t.Context(), tree, git.Signature{}, "")
		for _, name := range append(slices.Sorted(maps.Keys(isFolder)), name.Draw(t, "other")) {
			folder, there := isFolder[name]
			if e, err := repo.At(t.Context(), commit).Lookup(name); (err == nil) != there || (e.Mode == git.Folder) != folder {
				t.Fatalf("%s gave %v, %v", name, e, err)
			}
		}
	})
}
