package cli

import (
	"cmp"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/suggest"
)

// typing is a command line taken apart.
type typing struct {
	words  []string          // the arguments
	flags  []string          // with their values, and spelt right
	given  map[string]bool   // their names
	pieces map[string]string // a version and a stage that have no place yet
}

// meant returns the command that was probably meant by one that failed, or "". People put a version
// or a stage where another command takes it: as an argument, in a flag, or in NAME@VERSION and NAME#STAGE.
func meant(cmd *cobra.Command, args []string) string {
	at := slices.IndexFunc(args, func(arg string) bool { return arg == cmd.Name() || cmd.HasAlias(arg) })
	if at < 0 || !cmd.HasParent() {
		return ""
	}
	args = slices.Concat(args[:at], args[at+1:])
	t, ok := takeApart(cmd, args)
	places := strings.Fields(cmd.Use)[1:]
	if !ok {
		return ""
	}
	if len(t.words) > 0 && len(places) > 0 && slices.Contains([]string{"NAME", "ARTIFACT"}, strings.Trim(places[0], "[]")) && !t.place(cmd, places) {
		return ""
	}
	if slices.Equal(places, []string{"OLD", "NEW"}) && len(t.words) == 3 && !strings.ContainsAny(strings.Join(t.words, ""), "@#") {
		t.words = []string{shortcut(t.words[0], t.words[1]), shortcut(t.words[0], t.words[2])}
	}
	complete := positional(cmd, t.words) == nil
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		complete = complete && (f.Annotations[cobra.BashCompOneRequiredFlag] == nil || t.given[f.Name])
	})
	words := slices.Concat(t.words, t.flags)
	if !complete || len(t.pieces) > 0 || slices.Equal(slices.Sorted(slices.Values(words)), slices.Sorted(slices.Values(args))) {
		return ""
	}
	line := cmd.CommandPath()
	for _, word := range words {
		line += " " + event.ShellQuote(git.WithoutPasswords(word))
	}
	return line
}

func takeApart(cmd *cobra.Command, args []string) (t typing, ok bool) {
	t.given, t.pieces = map[string]bool{}, map[string]string{}
	var names []string
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		// What overrides a refusal, or destroys, is never guessed.
		if !f.Hidden && !slices.Contains([]string{"force", "yes", "delete"}, f.Name) {
			names = append(names, f.Name)
		}
	})
	for ; len(args) > 0; args = args[1:] {
		if !strings.HasPrefix(args[0], "-") {
			t.words = append(t.words, args[0])
			continue
		}
		spelling, value, joined := strings.Cut(args[0], "=")
		name := strings.TrimLeft(spelling, "-")
		f := cmd.Flags().Lookup(name)
		if len(name) == 1 {
			f = cmd.Flags().ShorthandLookup(name)
		} else if f == nil && name != "stage" && name != "version" {
			name = suggest.Closest(name, names)
			f = cmd.Flags().Lookup(name)
		}
		if !joined && (f == nil || f.NoOptDefVal == "") && len(args) > 1 {
			value, args = args[1], args[1:]
		} else if !joined && (f == nil || f.NoOptDefVal == "") {
			return t, false
		}
		if len(name) > 1 {
			spelling = "--" + name
		}
		switch {
		case f == nil && (name == "stage" || name == "version"):
			t.pieces[name] = value
			continue
		case f == nil:
			return t, false
		case joined:
			t.flags = append(t.flags, spelling+"="+value)
		case f.NoOptDefVal == "":
			t.flags = append(t.flags, spelling, value)
		default:
			t.flags = append(t.flags, spelling)
		}
		t.given[f.Name] = true
	}
	return t, true
}

// place puts the version and the stage where the command takes them. It reports false if there are two of either.
func (t *typing) place(cmd *cobra.Command, places []string) (ok bool) {
	ok = true
	take := func(piece, value string) {
		if value != "" {
			ok, t.pieces[piece] = ok && t.pieces[piece] == "" && !t.given[piece], value
		}
	}
	has := func(place string) bool {
		return slices.Contains(places, place) || slices.Contains(places, "["+place+"]")
	}
	name, stage, staged := strings.Cut(t.words[0], "#")
	name, version, versioned := strings.Cut(name, "@")
	if staged && stage == "" || versioned && version == "" {
		return false // Without what an unset variable left out, the command would be a wider one.
	}
	take("stage", stage)
	take("version", version)
	var others []string
	for _, word := range t.words[1:] {
		switch version := "v" + strings.TrimPrefix(word, "v"); {
		case event.ParseVersion(version) != nil:
			take("version", version)
		case has("PATH") || has("REF") && (cmd.Flags().Lookup("stage") == nil || t.given["stage"] || t.pieces["stage"] != "" || looksLikeRevision(word)):
			others = append(others, word)
		default:
			take("stage", word)
		}
	}
	for _, piece := range []string{"version", "stage"} {
		switch value := t.pieces[piece]; {
		case value == "":
			continue
		case has(strings.ToUpper(piece)) && (piece == "version" || !has("VERSION") || len(others) > 0):
			others = append(others, value)
		case cmd.Flags().Lookup(piece) != nil && (!has("ARTIFACT") || piece == "stage" && strings.Contains(name, "@")):
			t.flags, t.given[piece] = append(t.flags, "--"+piece, value), true
		case has("ARTIFACT") && !strings.Contains(name, "@"):
			name += cmp.Or(map[string]string{"version": "@"}[piece], "#") + value
		default:
			continue
		}
		delete(t.pieces, piece)
	}
	t.words = append([]string{name}, others...)
	return ok
}

// shortcut joins a name to a word that is a version, a revision or else a stage.
func shortcut(name, word string) string {
	if version := "v" + strings.TrimPrefix(word, "v"); event.ParseVersion(version) != nil {
		return name + "@" + version
	} else if word == "latest" || looksLikeRevision(word) {
		return name + "@" + word
	}
	return name + "#" + word
}

func looksLikeRevision(word string) bool {
	return git.Abbreviation(word) != "" || strings.ContainsAny(word, "~^") || slices.Contains([]string{"HEAD", "main", "master"}, word)
}
