package dvc

import (
	"errors"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/go-git/go-git/v5/plumbing/format/gitignore"

	"github.com/org/gto-action/internal/textfile"
)

// IgnoreFile names the files that DVC does not look at, in the way of .gitignore.
const IgnoreFile = ".dvcignore"

// Unignored drops the paths that the .dvcignore files among them hide from DVC.
func Unignored(fsys fs.FS, paths []string) ([]string, error) {
	// A deeper file's patterns come later, and so win.
	paths = slices.Clone(paths)
	slices.SortStableFunc(paths, func(a, b string) int { return strings.Count(a, "/") - strings.Count(b, "/") })
	var patterns []gitignore.Pattern
	for _, name := range paths {
		if path.Base(name) != IgnoreFile {
			continue
		}
		file, err := textfile.Read(fsys, name)
		if errors.Is(err, textfile.ErrUnavailable) {
			return nil, err
		} else if err != nil {
			continue // The files that it would hide are read, and a conflict with one is reported.
		}
		folders := strings.Split(name, "/")
		for line := range strings.Lines(string(file.Text)) {
			if line = strings.TrimSpace(line); line != "" && line[0] != '#' {
				patterns = append(patterns, gitignore.ParsePattern(line, folders[:len(folders)-1]))
			}
		}
	}
	matcher := gitignore.NewMatcher(patterns)
	return slices.DeleteFunc(paths, func(name string) bool { return matcher.Match(strings.Split(name, "/"), false) }), nil
}
