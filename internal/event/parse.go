package event

import (
	"fmt"
	"strconv"
	"strings"
)

const (
	deprecated = "deprecated"
	// maxCounterDigits keeps a counter, and the one after it, within an int64.
	maxCounterDigits = 18
)

// Parse reads a tag's name, without "refs/tags/". It reports false for a tag in any other format.
func Parse(tag string) (Name, bool) {
	at := strings.IndexAny(tag, "@#")
	if at < 0 || strings.Contains(tag[:at], ":") {
		return Name{}, false
	}
	n := Name{Artifact: strings.Replace(tag[:at], "=", ":", 1), Counter: NoCounter}
	body, counter, counted := strings.Cut(tag[at+1:], "#")
	if counted {
		if !digits(counter) || len(strings.TrimLeft(counter, "0")) > maxCounterDigits {
			return Name{}, false
		}
		n.Counter, _ = strconv.ParseInt(counter, 10, 64)
	}
	body, cancels := strings.CutSuffix(body, "!")
	switch {
	case !ValidArtifact(n.Artifact):
		return Name{}, false
	case tag[at] == '#' && validWord(body):
		n.Kind, n.Stage = Assignment, body
		if cancels {
			n.Kind = Unassignment
		}
	case tag[at] == '@' && body == deprecated && !cancels:
		n.Kind = Deprecation
	case tag[at] == '@' && ParseVersion(body) != nil:
		n.Kind, n.Version = Registration, body
		if cancels {
			n.Kind = Deregistration
		}
	default:
		return Name{}, false
	}
	return n, true
}

func digits(s string) bool {
	return s != "" && strings.Trim(s, "0123456789") == ""
}

// Shortcut is an artifact's name with at most one selector.
type Shortcut struct {
	Artifact string
	Version  string // NAME@vX.Y.Z
	Stage    string // NAME#STAGE
	Latest   bool   // NAME@latest or NAME@greatest
	Tag      string // one exact tag, of a registration or an assignment
}

// Selects reports whether the shortcut is more than a name.
func (s Shortcut) Selects() bool { return s.Latest || s.Tag != "" || s.Version != "" || s.Stage != "" }

// ParseShortcut reads NAME, NAME@latest, NAME@greatest, NAME@vX.Y.Z,
// NAME@HASH or NAME#STAGE. With a counter or "refs/tags/", it is an exact tag.
func ParseShortcut(typed string) (Shortcut, error) {
	tag := TypedTag(typed)
	if n, ok := Parse(tag); ok && n.Kind.Adds() && (n.Counter != NoCounter || strings.HasPrefix(typed, "refs/tags/")) {
		return Shortcut{Artifact: n.Artifact, Tag: tag}, nil
	}
	at := strings.IndexAny(typed, "@#")
	if at < 0 {
		at = len(typed)
	}
	s := Shortcut{Artifact: Typed(typed[:at])}
	if err := CheckArtifact(s.Artifact); err != nil || at == len(typed) {
		return s, err
	}
	switch rest := typed[at+1:]; {
	case typed[at] == '#':
		s.Stage = rest
		return s, CheckWord("stage", rest)
	case rest == "latest" || rest == "greatest":
		s.Latest = true
		return s, nil
	case IsHash(rest):
		s.Version = rest
		return s, nil
	default:
		s.Version = rest
		err := CheckVersion(rest)
		// MLflow writes an alias so.
		if err != nil && CheckWord("stage", rest) == nil && strings.Trim(rest, "vV0123456789") != "" {
			err = fmt.Errorf("%w; for a stage, write %s", err, ShellQuote(s.Artifact+"#"+rest))
		}
		return s, err
	}
}

// TypedTag reads a tag's name as a person may type it: with "refs/tags/" in front, or with DIR:NAME for DIR=NAME.
func TypedTag(typed string) string {
	tag := strings.TrimPrefix(typed, "refs/tags/")
	if at := strings.IndexAny(tag, "@#"); at > 0 && strings.Contains(tag[:at], ":") {
		return InTag(Typed(tag[:at])) + tag[at:]
	}
	return tag
}
