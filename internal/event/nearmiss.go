package event

import (
	"fmt"
	"regexp"
	"strings"
)

// NearMiss is a tag that was probably meant for the registry but is no event.
type NearMiss struct {
	Tag      string
	Artifact string // the artifact it was probably meant for
	Commit   string // set if the name is right
	Reason   string
	Fix      string
}

func (m NearMiss) String() string {
	return fmt.Sprintf("tag %q is not a registry event: %s; %s", m.Tag, m.Reason, m.Fix)
}

// Lightweight describes a tag whose name is right but which has no tag object.
// A new tag in its place has today's date, and so could move a stage.
func Lightweight(tag string, n Name, commit string) NearMiss {
	return NearMiss{Tag: tag, Artifact: n.Artifact, Commit: commit, Reason: "it is lightweight, so it has no author or date",
		Fix: fmt.Sprintf("if it is annotated on the remote, as after actions/checkout, restore it with: git fetch --force origin %s; "+
			"only if it is lightweight there too, and should take effect as of now, delete it and make it again with git tag -a",
			ShellQuote("refs/tags/"+tag+":refs/tags/"+tag))}
}

// NotOnCommit describes an annotated tag of a tree or a blob.
func NotOnCommit(tag string, n Name) NearMiss {
	return NearMiss{Tag: tag, Artifact: n.Artifact, Reason: "it does not point to a commit",
		Fix: fmt.Sprintf("make it again: git tag -a -f -m %[1]s %[1]s COMMIT", ShellQuote(tag))}
}

// Borrowed describes a ref that points to the object of a tag with another name.
func Borrowed(tag string, n Name, commit, other string) NearMiss {
	return NearMiss{Tag: tag, Artifact: n.Artifact, Commit: commit,
		Reason: fmt.Sprintf("it is a second name for the tag %.200q, and has no author or date of its own", other),
		Fix:    "delete it here and on the remote and, if it should take effect as of now, make it again with gto or git tag -a"}
}

// Misspelt reports whether a tag that Parse refuses resembles the format, and
// if so what is wrong with it.
func Misspelt(tag string) (NearMiss, bool) {
	at := strings.IndexAny(tag, "@#")
	if _, ok := Parse(tag); ok || at <= 0 {
		return NearMiss{}, false
	}
	var reasons []string
	mend := func(have, want, reason string) string {
		if have != want {
			reasons = append(reasons, reason)
		}
		return want
	}
	dir, word := Split(strings.Replace(tag[:at], "=", ":", 1))
	word = mend(word, repairWord(word), "a name holds only letters, digits, '-', '_' and '/', and starts and ends with a letter or digit")
	artifact := Join(dir, word)

	rest := tag[at+1:]
	body, counter, counted := strings.Cut(strings.ReplaceAll(rest, "!", ""), "#")
	bang, suffix := "", ""
	if strings.Contains(rest, "!") && (tag[at] == '#' || !strings.EqualFold(body, deprecated)) {
		bang = "!"
	}
	if counted {
		suffix = "#" + counter
	}
	mend(rest, body+bang+suffix, "'!' belongs right after the version or stage")
	if _, ok := Parse("a#a" + suffix); !ok {
		suffix = mend(suffix, "", "only a counter of up to 18 digits may follow a second '#'")
	}
	switch {
	case tag[at] == '#':
		body = mend(body, repairWord(body), "a stage holds only letters, digits, '-', '_' and '/', and starts and ends with a letter or digit")
	case strings.EqualFold(body, deprecated):
		body = mend(body, deprecated, "'deprecated' is written in lower case")
	case ParseVersion(body) == nil:
		fixed := repairVersion(body)
		if rest := strings.TrimLeft(body, "vV"); fixed == "" && rest != "" && digits(rest[:1]) && ValidArtifact(artifact) {
			return NearMiss{Tag: tag, Artifact: artifact, Reason: "its version is not SemVer 2.0", Fix: "use the form " + InTag(artifact) + "@v1.2.3"}, true
		}
		body = mend(body, fixed, "a version is 'v' and three numbers without leading zeros")
	}
	fixed := InTag(artifact) + tag[at:at+1] + body + bang + suffix
	if _, ok := Parse(fixed); !ok {
		return NearMiss{}, false
	}
	fix := fmt.Sprintf("if it should take effect as of now, name it %[1]s: git tag -a -m %[2]s %[2]s %[3]s", fixed, ShellQuote(fixed), ShellQuote(tag+"^{}"))
	return NearMiss{Tag: tag, Artifact: artifact, Reason: strings.Join(reasons, ", and "), Fix: fix}, true
}

var notInWord = regexp.MustCompile(`[^A-Za-z0-9_/-]+`)

func repairWord(s string) string {
	return strings.Trim(notInWord.ReplaceAllString(s, "-"), "-_/")
}

// ShellQuote makes s one word of a POSIX shell command.
func ShellQuote(s string) string {
	if madeOf(s, "@%+=:,./-_") {
		return s
	}
	return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
}
