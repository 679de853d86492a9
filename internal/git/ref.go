package git

import (
	"fmt"
	"slices"
	"strings"
)

// Where refs are.
const (
	TagPrefix    = "refs/tags/"
	BranchPrefix = "refs/heads/"
	Head         = "HEAD"
)

// Ref is a full ref name and the object it points to.
type Ref struct {
	Name, ID string
	Peeled   string // what a tag object leads to, where a server said so
}

// Tag returns the name without "refs/tags/".
func (r Ref) Tag() string { return strings.TrimPrefix(r.Name, TagPrefix) }

// Change moves a tag from Old to New. An empty hash means that the tag does not exist.
type Change struct {
	Tag      string
	Old, New string
	Peeled   string // the commit that New leads to, if New is a tag object
}

// Ref returns the tag's full name.
func (c Change) Ref() string { return TagPrefix + c.Tag }

// Hashes returns Old and New as Git writes them, with zeros for none.
func (c Change) Hashes() (from, to string) {
	size := max(len(c.Old), len(c.New))
	return c.Old + strings.Repeat("0", size-len(c.Old)), c.New + strings.Repeat("0", size-len(c.New))
}

// Created returns the objects that changes give tags to.
func Created(changes []Change) (ids []string) {
	for _, c := range changes {
		if c.New != "" {
			ids = append(ids, c.New)
		}
	}
	return ids
}

// TagsAmong returns, in a new slice, the tags that start with one of the prefixes, or all tags.
func TagsAmong(refs []Ref, prefixes ...string) []Ref { return Among(refs, tagPrefixes(prefixes)...) }

func tagPrefixes(prefixes []string) []string {
	full := make([]string, max(len(prefixes), 1))
	copy(full, prefixes)
	for i := range full {
		full[i] = TagPrefix + full[i]
	}
	return full
}

// Among returns, in a new slice, the refs that start with one of the prefixes.
func Among(refs []Ref, prefixes ...string) []Ref {
	return slices.DeleteFunc(slices.Clone(refs), func(ref Ref) bool { return !HasPrefix(ref.Name, prefixes) })
}

// HasPrefix reports whether a name starts with one of the prefixes.
func HasPrefix(name string, prefixes []string) bool {
	return slices.ContainsFunc(prefixes, func(p string) bool { return strings.HasPrefix(name, p) })
}

// ByName maps each ref's name to its hash.
func ByName(refs []Ref) map[string]string {
	ids := make(map[string]string, len(refs))
	for _, ref := range refs {
		ids[ref.Name] = ref.ID
	}
	return ids
}

// IDs returns each ref's hash.
func IDs(refs []Ref) []string {
	ids := make([]string, len(refs))
	for i, ref := range refs {
		ids[i] = ref.ID
	}
	return ids
}

// Unique returns hashes or names sorted, and each once.
func Unique(ids []string) []string { return slices.Compact(slices.Sorted(slices.Values(ids))) }

// Set returns a test for hashes.
func Set(ids []string) map[string]bool {
	set := make(map[string]bool, len(ids))
	for _, id := range ids {
		set[id] = true
	}
	return set
}

// IsID reports whether a text is a whole SHA-1 or SHA-256 hash.
func IsID(s string) bool { return (len(s) == 40 || len(s) == 64) && isHex(s) }

func isHex(s string) bool { return strings.Trim(s, "0123456789abcdef") == "" }

// ValidRef reports whether Git allows a ref's name.
func ValidRef(name string) bool {
	for _, forbidden := range [...]string{"..", "//", "/.", ".lock/", "@{"} {
		if strings.Contains(name, forbidden) {
			return false
		}
	}
	return name != "" && name[0] != '.' && name[0] != '/' && !strings.HasSuffix(name, ".lock") && !strings.ContainsAny(name[len(name)-1:], "./") &&
		!strings.ContainsFunc(name, func(r rune) bool { return r <= ' ' || r == 0x7f || strings.ContainsRune(`~^:?*[\`, r) })
}

// CheckTagName refuses what Git forbids in a tag and a registry name allows.
func CheckTagName(tag string) error {
	if !ValidRef(tag) || tag[0] == '-' {
		return fmt.Errorf("%q cannot be a Git tag: it may not start with '-' or hold '//' or '..', and no part of it may start with '.' or end in '.lock'", tag)
	}
	return nil
}
