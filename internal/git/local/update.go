package local

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/program"
)

// manyChanges is where one rewrite of packed-refs is faster than a file for each ref.
const manyChanges = 200

// Update applies all the changes or none. Once begun, it is not interrupted.
func (r *Repo) Update(ctx context.Context, changes []git.Change) error {
	switch {
	case len(changes) == 0:
		return nil
	case r.Site.Program == "" || len(changes) > manyChanges && !r.reftable():
		return r.rewritePacked(changes)
	}
	return program.Update(context.WithoutCancel(ctx), r.Site, changes)
}

// Clashes returns a test for names that cannot stand beside the given refs,
// because Git keeps "a" as a file and "a/b" as a file in the folder "a".
func Clashes(refs map[string]string) func(name string) bool {
	folders := map[string]bool{}
	for name := range refs {
		for dir := path.Dir(name); dir != "." && !folders[dir]; dir = path.Dir(dir) {
			folders[dir] = true
		}
	}
	return func(name string) bool {
		for dir := path.Dir(name); dir != "."; dir = path.Dir(dir) {
			if refs[dir] != "" {
				return true
			}
		}
		return folders[name]
	}
}

// rewritePacked applies changes with one rename, under Git's own lock.
func (r *Repo) rewritePacked(changes []git.Change) (err error) {
	file := r.Site.Path("packed-refs")
	lock, err := acquire(file + ".lock")
	if err != nil {
		return err
	}
	defer func() {
		if lock != nil {
			lock.Close()
			os.Remove(lock.Name())
		}
	}()
	tags, err := r.fileRefs(git.TagPrefix)
	if err != nil {
		return err
	}
	current := git.ByName(tags)
	clash := Clashes(current)
	for _, c := range changes {
		if current[c.Ref()] != c.Old || exists(r.Site.Path(c.Ref()+".lock")) {
			return git.Typed(fmt.Sprintf("%v: another process is changing %q", git.ErrRejected, c.Tag), git.ErrRejected, git.ErrContended)
		}
		if c.Old == "" && clash(c.Ref()) {
			return fmt.Errorf("%w: %q cannot exist beside a tag whose name is a folder of it, or the other way round", git.ErrRejected, c.Tag)
		}
	}
	old, err := os.ReadFile(file)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	_, err = lock.WriteString(repack(string(old), changes))
	if err := errors.Join(err, lock.Sync(), lock.Close()); err != nil {
		return err
	}
	if err := os.Rename(lock.Name(), file); err != nil {
		return err
	}
	lock = nil
	for _, c := range changes {
		if c.Old == "" {
			continue
		}
		if e := os.Remove(r.Site.Path(c.Ref())); e != nil && !errors.Is(e, fs.ErrNotExist) {
			err = errors.Join(err, e)
		}
	}
	return err
}

func acquire(lock string) (*os.File, error) {
	for deadline := time.Now().Add(2 * time.Second); ; time.Sleep(10 * time.Millisecond) {
		f, err := os.OpenFile(lock, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if !errors.Is(err, fs.ErrExist) {
			return f, err
		}
		if time.Now().After(deadline) {
			return nil, fmt.Errorf("%s exists; if no Git process is running, delete it", lock)
		}
	}
}

// repack returns the text of packed-refs with the changes made.
func repack(old string, changes []git.Change) string {
	header, name := "", ""
	if old == "" {
		header = "# pack-refs with: peeled fully-peeled sorted \n"
	}
	records := map[string]string{}
	for line := range strings.Lines(old) {
		switch line[0] {
		case '#':
			header = line
		case '^':
			records[name] += line
		default:
			_, name, _ = strings.Cut(strings.TrimRight(line, "\r\n"), " ")
			records[name] = line
		}
	}
	for _, c := range changes {
		switch {
		case c.New == "":
			delete(records, c.Ref())
		case c.Peeled != "" && strings.Contains(header, " peeled"):
			records[c.Ref()] = c.New + " " + c.Ref() + "\n^" + c.Peeled + "\n"
		default:
			records[c.Ref()] = c.New + " " + c.Ref() + "\n"
		}
	}
	var text strings.Builder
	text.WriteString(header)
	for _, name := range slices.Sorted(maps.Keys(records)) {
		text.WriteString(records[name])
	}
	return text.String()
}
