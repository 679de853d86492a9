package event

import (
	"fmt"
	"path"
	"slices"
	"strings"
)

const wordRule = "use letters, digits, '-', '_' and '/', and start and end with a letter or digit"

func alphanumeric(c byte) bool {
	return 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9'
}

func madeOf(s, punctuation string) bool {
	for i := range len(s) {
		if !alphanumeric(s[i]) && strings.IndexByte(punctuation, s[i]) < 0 {
			return false
		}
	}
	return s != ""
}

func validWord(s string) bool {
	return madeOf(s, "-_/") && alphanumeric(s[0]) && alphanumeric(s[len(s)-1])
}

// ValidArtifact reports whether name is NAME or DIR:NAME.
func ValidArtifact(name string) bool {
	if dir, word, ok := strings.Cut(name, ":"); ok {
		return madeOf(dir, "-_/.") && validWord(word)
	}
	return validWord(name)
}

// CheckWord explains why a stage or type is invalid; what names it in the message.
func CheckWord(what, s string) error {
	if !validWord(s) {
		return fmt.Errorf("invalid %s %q: %s", what, s, wordRule)
	}
	return nil
}

// CheckArtifact explains why an artifact's name is invalid.
func CheckArtifact(name string) error {
	if !ValidArtifact(name) {
		return fmt.Errorf("invalid artifact name %q: %s", name, wordRule)
	}
	return nil
}

// Split separates DIR:NAME. The folder is "." for a plain name.
func Split(artifact string) (dir, name string) {
	if dir, name, ok := strings.Cut(artifact, ":"); ok {
		return dir, name
	}
	return ".", artifact
}

// Join is the inverse of Split.
func Join(dir, name string) string {
	if dir == "." || dir == "" {
		return name
	}
	return dir + ":" + name
}

// InTag spells an artifact's name the way tags do, since Git forbids ':' in them.
func InTag(artifact string) string { return strings.Replace(artifact, ":", "=", 1) }

// Prefixes returns the beginnings that the tags of an artifact's spellings, and no other's, have.
func Prefixes(artifact string) (prefixes []string) {
	for _, name := range Spellings(artifact) {
		prefixes = append(prefixes, InTag(name)+"#", InTag(name)+"@")
	}
	return prefixes
}

// Canonical returns NAME or DIR:NAME for any way to write them: DIR=NAME,
// DIR/dvc.yaml:NAME, and DIR with "./", a final slash or backslashes.
func Canonical(name string) string {
	dir, word := Split(strings.Replace(name, "=", ":", 1))
	if dir == "" {
		return name // An empty variable must not name the root's artifact.
	}
	if dir = path.Clean(strings.ReplaceAll(dir, `\`, "/")); path.Base(dir) == "dvc.yaml" {
		dir = path.Dir(dir)
	}
	return Join(dir, word)
}

// Spellings returns the names under which an artifact may have tags, the
// canonical one first. Python GTO puts a name in a tag as it was typed.
func Spellings(artifact string) []string {
	name := Canonical(artifact)
	dir, word := Split(name)
	if dir == "." {
		return []string{name, "dvc.yaml:" + word}
	}
	return []string{name, dir + "/dvc.yaml:" + word, dir + "/:" + word}
}

// Typed reads an artifact's name as a person may type it. It keeps a spelling that tags can have.
func Typed(typed string) string {
	if name := strings.Replace(typed, "=", ":", 1); slices.Contains(Spellings(name), name) {
		return name
	}
	return Canonical(typed)
}
