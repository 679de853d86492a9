// Package annotation reads what dvc.yaml and artifacts.yaml say about an artifact, and edits them.
package annotation

import (
	"encoding/json"
	"path"
	"regexp"
	"strings"

	"github.com/org/gto-action/internal/event"
)

// DVCFile holds annotations under "artifacts", for the folder that it is in.
const DVCFile = "dvc.yaml"

// Annotation describes an artifact.
type Annotation struct {
	Type        string
	Path        string // clean and relative to the Git root, or a URL
	Slash       bool   // the path was written with a final slash
	Description string
	Labels      []string        // never nil
	Meta        json.RawMessage // nil if absent
	Virtual     bool            // the older file's mark for a path that Git does not track

	File string // where the entry is
	Key  string // the entry's name as typed there
}

// ShownPath is Path with the final slash that it was written with, to which scripts may append a name.
func (a Annotation) ShownPath() string {
	if a.Slash {
		return a.Path + "/"
	}
	return a.Path
}

func endsInSlash(typed string) bool {
	return !IsURL(typed) && strings.Trim(typed, `/\`) != "" && strings.TrimRight(typed, `/\`) != typed
}

// Needs returns the files that reading an artifact's annotation is likely to need.
func Needs(artifact, index string) []string {
	dir, _ := event.Split(event.Canonical(artifact))
	return []string{path.Join(dir, DVCFile), path.Join(dir, paramsFile), index}
}

var (
	urlScheme = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9+.-]+://`)
	absolute  = regexp.MustCompile(`^(/|[A-Za-z]:/)`)
)

// IsURL reports whether a path is a URL.
func IsURL(p string) bool { return urlScheme.MatchString(p) }

// FromRoot turns a path typed in a file in dir into one from the Git root.
func FromRoot(dir, typed string) string {
	if typed == "" || IsURL(typed) {
		return typed
	}
	if typed = strings.ReplaceAll(typed, `\`, "/"); absolute.MatchString(typed) {
		return path.Clean(typed)
	}
	return path.Join(dir, typed)
}
