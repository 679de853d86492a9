package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/spf13/cobra"
)

// calledName returns what the user types to run us. Beside DVC, "gto" is Python GTO, so a hint with that name would run the wrong program.
func (p Process) calledName() string {
	switch {
	case strings.TrimSuffix(strings.ToLower(filepath.Base(p.Name)), ".exe") != "git-gto":
		return "gto"
	case p.Env.Get("GIT_EXEC_PATH") != "": // Git sets it for the commands that it starts.
		return "git gto"
	}
	return "git-gto"
}

// spell writes the commands in a text with the name that we were called by.
func (a *app) spell(text string) string {
	if a.called == "gto" {
		return text
	}
	text = regexp.MustCompile(`(^|[\s"'(`+"`"+`])gto( (?:`+strings.Join(a.commands, "|")+`|--help|\[flags|\[command)\b)`).ReplaceAllString(text, "${1}"+a.called+"${2}")
	return strings.ReplaceAll(text, "git gto --help", "git gto -h") // Git takes the long form as a request for a manual page.
}

// spellHelp does that for all that cobra prints as help.
func (a *app) spellHelp(root *cobra.Command) {
	a.commands = []string{"help", "completion"}
	for _, cmd := range root.Commands() {
		a.commands = append(a.commands, cmd.Name())
	}
	plain := root.HelpFunc()
	root.SetHelpFunc(func(cmd *cobra.Command, args []string) {
		var text strings.Builder
		cmd.SetOut(&text)
		plain(cmd, args)
		fmt.Fprint(a.Stdout, a.spell(text.String()))
	})
}

// noteOtherProgram says when the name "gto" would run something else.
func (a *app) noteOtherProgram() {
	first := a.Env.LookPath("gto")
	theirs, err := os.Stat(first)
	if err != nil || a.Executable == "" {
		return
	}
	// A copy of this program beside it, as install-cli and the image have, is no other program.
	ours, err := os.Stat(a.Executable)
	if err != nil || os.SameFile(ours, theirs) || ours.Size() == theirs.Size() {
		return
	}
	way := "git gto"
	if a.Env.LookPath("git-gto") == "" {
		way = a.Executable
	}
	a.say("note", fmt.Sprintf("the first gto on PATH is another program, %s, which may be the Python GTO that comes with DVC; to run this one, write: %s", first, way))
}
