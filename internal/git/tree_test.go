package git_test

import (
	"errors"
	"io/fs"
	"testing"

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
