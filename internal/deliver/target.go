package deliver

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"sync"

	"github.com/org/gto-action/internal/environ"
)

// Target says where content goes.
type Target struct {
	Dir      string // an existing folder, outside which nothing is written
	Name     string // the file or folder to make, relative to Dir and with slashes
	Folder   bool   // Name is a folder, so a file goes into it
	Force    bool   // replace what is there
	Env      environ.Env
	Progress io.Writer // a terminal, or nil
}

// TargetAt returns the target for a path that the user typed.
func TargetAt(typed string) (Target, error) {
	place, err := filepath.Abs(typed)
	if err != nil {
		return Target{}, err
	}
	t := Target{Folder: os.IsPathSeparator(typed[len(typed)-1])}
	if resolved, err := filepath.EvalSymlinks(place); err == nil && t.Folder {
		place = resolved
	}
	t.Dir = filepath.Dir(place)
	for _, err := os.Stat(t.Dir); err != nil && t.Dir != filepath.Dir(t.Dir); _, err = os.Stat(t.Dir) {
		t.Dir = filepath.Dir(t.Dir)
	}
	name, err := filepath.Rel(t.Dir, place)
	t.Name = filepath.ToSlash(name)
	return t, err
}

// CheckPath refuses a path from a repository that would leave its folder or reach into Git's own files.
func CheckPath(name string) error {
	_, err := filepath.Localize(name)
	for part := range strings.SplitSeq(name, "/") {
		// Windows ignores trailing dots and spaces, and has a short name for .git.
		if part = strings.ToLower(strings.TrimRight(part, ". ")); err != nil || part == ".git" || part == "git~1" || name == "." {
			return fmt.Errorf("%q is not a safe path to write; rename it", name)
		}
	}
	return nil
}

func (t Target) path() string { return filepath.Join(t.Dir, filepath.FromSlash(t.Name)) }

// check refuses to write a file or folder where that would destroy more than an older copy of it.
func (t Target) check(root *os.Root, isFolder bool) error {
	if err := t.checkPlace(); err != nil {
		return err
	}
	old, err := root.Lstat(t.Name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return fmt.Errorf("cannot write %s: %w; remove the link or file that is in the way", t.Name, err)
	}
	if behind, err := os.Stat(t.path()); err == nil && behind.IsDir() && !isFolder {
		return fmt.Errorf("%s is a folder, and a file never replaces one; move the folder away, or give get a file's path with -o", t.path())
	} else if err == nil && !behind.IsDir() && !behind.Mode().IsRegular() {
		return fmt.Errorf("%s is a device, a pipe or a socket, and is never replaced; give a file's path", t.path())
	}
	if old.IsDir() {
		if err := t.checkContents(); err != nil {
			return err
		}
	}
	if !t.Force {
		return fmt.Errorf("%s exists; pass --force to replace it, or choose another place with -o", t.path())
	}
	return nil
}

// checkPlace refuses a target that is, or is within, a repository's own files.
func (t Target) checkPlace() error {
	if err := CheckPath(t.Name); err != nil {
		return err
	}
	// A link on the way may lead into one.
	near, rest := filepath.Dir(t.path()), filepath.Base(t.path())
	resolved, err := filepath.EvalSymlinks(near)
	for ; err != nil && near != filepath.Dir(near); resolved, err = filepath.EvalSymlinks(near) {
		near, rest = filepath.Dir(near), filepath.Join(filepath.Base(near), rest)
	}
	for place := filepath.Join(resolved, rest); place != filepath.Dir(place); place = filepath.Dir(place) {
		what := precious(place)
		if strings.EqualFold(filepath.Base(place), ".dvc") {
			what = "DVC's own folder"
		}
		if what != "" {
			return fmt.Errorf("%s is %s, and nothing is written there; choose another path", place, what)
		}
	}
	return nil
}

// checkContents refuses to replace a folder that holds what no download can bring back.
func (t Target) checkContents() error {
	top, err := filepath.EvalSymlinks(t.path())
	if err != nil {
		return err
	}
	refusal := func(what string) error {
		return fmt.Errorf("%s holds %s, so it is never replaced; choose another path, such as %s", t.path(), what, filepath.Join(t.path(), "NAME"))
	}
	here, _ := os.Getwd()
	for what, dir := range map[string]string{"the working directory": here, "the home folder": t.Env.Get("HOME")} {
		dir, _ = filepath.EvalSymlinks(dir)
		if inner, err := filepath.Rel(top, dir); err == nil && filepath.IsLocal(inner) {
			return refusal(what)
		}
	}
	return filepath.WalkDir(top, func(place string, _ fs.DirEntry, err error) error {
		if what := precious(place); err == nil && what != "" {
			return refusal(what + ", " + place)
		}
		return err
	})
}

var cachedFile = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`/[0-9a-f]{2}/[0-9a-f]{30}(\.dir)?$`)
})

// precious says what a path is if it must never be replaced, and otherwise returns "".
func precious(place string) string {
	has := func(name string) bool {
		_, err := os.Lstat(filepath.Join(place, name))
		return err == nil
	}
	switch name := strings.ToLower(filepath.ToSlash(place)); {
	case path.Base(name) == ".git" || has("HEAD") && has("objects") && has("refs"):
		return "a Git repository"
	case strings.HasSuffix(name, "/.dvc/config.local"):
		return "DVC's local settings"
	case strings.HasSuffix(name, "/.dvc/cache") || strings.HasSuffix(name, "/files/md5") && has(".") || cachedFile().MatchString(name) && has("."):
		return "part of a DVC cache"
	}
	return ""
}
