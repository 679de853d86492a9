package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/registry"
	"github.com/org/gto-action/internal/store"
)

// writer is what the commands that write tags have in common.
type writer struct {
	*app
	request      registry.Request
	style        *choice
	push, asJSON bool
	spares       bool // see store.Write
}

// newWriter defines the flags of a command that changes tags.
func (a *app) newWriter(cmd *cobra.Command) *writer {
	w := &writer{app: a, style: &choice{}}
	cmd.Flags().BoolVar(&a.dryRun, "dry-run", false, "say what would be done, and change nothing")
	cmd.Flags().BoolVar(&w.asJSON, "json", false, jsonHelp)
	return w
}

func (w *writer) pushFlag(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&w.push, "push", false, "make the change on origin too; a URL is always pushed to")
}

// newTagWriter adds the flags of a command that makes tags.
func (a *app) newTagWriter(cmd *cobra.Command, forceHelp string) *writer {
	w := a.newWriter(cmd)
	w.pushFlag(cmd)
	cmd.Flags().StringVarP(&w.request.Message, "message", "m", "", "the tag's message")
	allowEmpty(cmd, "message")
	// The words are in the order of registry.Style.
	w.style = choiceFlag(cmd, "simple", "leave the counter out of the tag's name", "auto", "true", "false")
	if forceHelp != "" {
		cmd.Flags().BoolVar(&w.request.Force, "force", false, forceHelp)
	}
	return w
}

const forceHelp = "make the tag even if it changes nothing; no tag is ever overwritten"

// begin checks the artifact's name, and the stage's if there is one, and opens the repository.
func (w *writer) begin(name string, stages ...string) (err error) {
	if w.request.Artifact, err = artifactName(name); err != nil {
		return err
	}
	if err := w.open(); err != nil {
		return err
	}
	w.push, w.request.Style = w.push || git.IsURL(w.repo), registry.Style(w.style.index)
	for _, stage := range stages {
		err = errors.Join(err, w.store.Config.CheckStage(stage))
	}
	return err
}

// commit resolves a REF argument, by default HEAD.
// For a push, a registry's tag means what it does on the remote.
func (w *writer) commit(ref string) (string, error) {
	tag := strings.TrimPrefix(ref, git.TagPrefix)
	if _, ours := event.Parse(tag); ours && w.push {
		origin, err := w.store.Repo.Origin(w.ctx)
		if err != nil {
			return "", err
		}
		if commit, err := origin.Resolve(w.ctx, git.TagPrefix+tag); !errors.Is(err, git.ErrNoCommit) {
			return commit, err
		}
	}
	return w.store.Repo.Resolve(w.ctx, cmp.Or(ref, "HEAD"))
}

// write plans and applies the change, and says what was done.
func (w *writer) write(planner func(*registry.Registry, registry.Request) (registry.Plan, error)) error {
	change := store.Write{Artifact: w.request.Artifact, Push: w.push, DryRun: w.dryRun, Spares: w.spares}
	if w.push {
		writer, _ := w.store.Repo.Identity(w.ctx) // Only making a tag needs one.
		w.request.Email = writer.Email
	}
	g, notes := w.gate(w.push), []string{}
	plan, err := w.store.Write(w.ctx, change, func(view *registry.Registry) (plan registry.Plan, err error) {
		if w.request.Now, err = w.store.Repo.Now(); err != nil {
			return registry.Plan{}, err
		}
		if plan, err = planner(view, w.request); err == nil {
			notes, err = g.Plan(w.ctx, view, plan)
		}
		return plan, err
	})
	if err != nil {
		return err
	}
	for _, note := range notes {
		w.say("note", note)
	}
	if w.asJSON {
		return w.printChanges(plan)
	}
	var lines []string
	for _, e := range plan.Send {
		lines = append(lines, map[bool]string{false: "Pushed", true: "Would push"}[w.dryRun]+" git tag '"+e.Tag+"' that "+effect(e))
	}
	for _, e := range plan.Create {
		lines = append(lines, w.tell(e.Tag, false, " that "+effect(e))...)
	}
	for _, e := range plan.Delete {
		lines = append(lines, w.tell(e.Tag, true, "")...)
	}
	if len(lines) == 0 {
		w.say("note", "there is nothing to change")
	}
	return w.lines(lines...)
}

// writeOnHolder is write for a change that is aimed at whichever version holds a stage.
// If another writer moves the stage meanwhile, it would hit a version that nobody meant.
func (w *writer) writeOnHolder(stage string, planner func(*registry.Registry, registry.Request) (registry.Plan, error)) error {
	var meant *registry.Claim
	return w.write(func(view *registry.Registry, req registry.Request) (registry.Plan, error) {
		holder := view.Artifact(req.Artifact).Holder(stage)
		if meant != nil && (holder == nil || holder.Version.Name != meant.Version.Name) {
			return registry.Plan{}, errors.New("another writer has just moved the stage; look at it with gto show, and run the command again if need be")
		}
		meant = holder
		return planner(view, req)
	})
}

// tell describes one tag's change. Scripts match this wording, which is GTO's.
func (w *writer) tell(tag string, deleted bool, detail string) []string {
	did, would, option, sent := "Created", "Would create", "", "pushed"
	if deleted {
		did, would, option, sent = "Deleted", "Would delete", "--delete ", "deleted"
	}
	what := fmt.Sprintf(" git tag '%s'%s", tag, detail)
	switch {
	case w.dryRun && w.push:
		return []string{would + what + ", on the remote too"}
	case w.dryRun:
		return []string{would + what}
	case w.push:
		return []string{did + what, fmt.Sprintf("Running `git push %sorigin %s`", option, tag), fmt.Sprintf("Successfully %s git tag %s on remote.", sent, tag)}
	}
	return []string{did + what, "To push the changes upstream, run:", fmt.Sprintf("    git push %sorigin %s", option, event.ShellQuote(tag))}
}

func effect(e *event.Event) string {
	return [...]string{
		event.Registration:   "registers version",
		event.Deregistration: "deregisters version",
		event.Assignment:     "assigns stage to version '" + e.Version + "'",
		event.Unassignment:   "unassigns stage from version '" + e.Version + "'",
		event.Deprecation:    "deprecates artifact",
	}[e.Kind]
}

func (w *writer) printChanges(plan registry.Plan) error {
	type tag struct {
		Tag     string `json:"tag"`
		Event   string `json:"event"`
		Name    string `json:"name"`
		Version string `json:"version"`
		Stage   string `json:"stage"`
		Commit  string `json:"commit"`
		Message string `json:"message"`
	}
	tags := func(events []*event.Event) []tag {
		all := []tag{}
		for _, e := range events {
			all = append(all, tag{e.Tag, e.Kind.String(), e.Artifact, e.Version, e.Stage, e.Commit, e.Message})
		}
		return all
	}
	return w.json(struct {
		Created []tag `json:"created"`
		Deleted []tag `json:"deleted"`
		Pushed  bool  `json:"pushed"`
		DryRun  bool  `json:"dry_run"`
	}{tags(slices.Concat(plan.Send, plan.Create)), tags(plan.Delete), w.push && !w.dryRun, w.dryRun})
}
