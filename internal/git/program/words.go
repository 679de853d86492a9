package program

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/retry"
)

// Git, ssh and the servers give a cause only in words. This file is the only one that reads them.

// names matches what a user chose, and which may therefore hold any word: a quoted name, an address, a path, a host.
var names = regexp.MustCompile(`\B'[^'\n]*'|\S*[/@]\S*|(hostname|(?:to|by) host|closed by|connection to) \S+`)

func says(text string, phrases ...string) bool {
	text = names.ReplaceAllString(strings.ToLower(text), "${1}_")
	return slices.ContainsFunc(phrases, func(phrase string) bool { return strings.Contains(text, phrase) })
}

// Complaint turns what git, ssh or a server said into an error of the right type.
func Complaint(a git.Access, said string) error {
	text := a.Redact(gist(said))
	switch {
	case says(said, "cannot lock ref") && !says(said, "cannot create"):
		return git.Typed(git.ErrRejected.Error()+": "+text, git.ErrRejected, git.ErrContended)
	case says(said, "filter _", "filter allows", "filter type"):
		return git.Typed(text, git.ErrFilter)
	case says(said, "not our ref", "unadvertised object", "couldn't find remote ref", " not valid"):
		return git.Typed(text, git.ErrRefused)
	// Servers answer "not found" for a repository that the caller may not see.
	case says(said, "authentication failed", "could not read username", "could not read password", "error: 401", "error: 403", "error: 30",
		"http 401", "http 403", "denied", "repository not found", "repository _ not found", "host key verification"):
		return git.Typed(text, git.ErrDenied)
	case says(said, "certificate", "does not appear to be", "dubious ownership"):
	case says(said, "error: 5", "http 5", "error: 429", "http 429", "error: 408", "timed out", "refused", "reset", "closed", "failed to connect",
		"hung up", "early eof", "disconnect", "empty reply", "too slow", "rpc failed", "temporar", "try again", "broken pipe", "unreachable",
		"no route", "recv failure", "send failure", "non-properly terminated", "still expected"):
		return retry.Again(errors.New(text))
	}
	return errors.New(text)
}

// gist joins the first lines that say what went wrong.
func gist(said string) string {
	const mostLines, longestLine = 8, 500
	var lines []string
	for line := range strings.Lines(said) {
		line = strings.TrimSpace(line)
		if line != "" && !strings.HasPrefix(line, "hint:") && !strings.Contains(line, "\r") && len(lines) < mostLines {
			lines = append(lines, fmt.Sprintf("%.*s", longestLine, strings.TrimSuffix(strings.TrimPrefix(line, "fatal: "), ".")))
		}
	}
	return strings.Join(lines, "; ")
}

// Refusal is a server's reason for not taking one ref.
type Refusal struct{ Ref, Reason string }

// Rejection returns the error for a push that a server refused. What it said besides may be a hook's message.
func Rejection(a git.Access, refusals []Refusal, said string) error {
	var listed []string
	reasons := ""
	// In an atomic push, all refs but the one at fault get a reason that only says so.
	slices.SortStableFunc(refusals, func(x, y Refusal) int { return strings.Count(x.Reason, "atomic") - strings.Count(y.Reason, "atomic") })
	for _, r := range refusals[:min(len(refusals), 3)] {
		listed, reasons = append(listed, fmt.Sprintf("%s (%s)", strings.TrimPrefix(r.Ref, git.TagPrefix), r.Reason)), reasons+r.Reason+"\n"
	}
	text := git.ErrRejected.Error() + ": " + a.Redact(gist(strings.Join(listed, ", ")+"\n"+said))
	switch {
	case says(reasons, "declined") || says(reasons+said, "cannot create"):
	case says(reasons, "internal server error", "internal error", "try again"):
		return retry.Again(errors.New(text))
	case says(reasons, "lock", "already exists", "failed to", "transaction failed", "stale info", "old value", "has changed"):
		return git.Typed(text, git.ErrRejected, git.ErrContended)
	}
	return git.Typed(text, git.ErrRejected)
}
