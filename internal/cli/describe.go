package cli

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/org/gto-action/internal/annotation"
	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/registry"
	"github.com/org/gto-action/internal/suggest"
)

func (a *app) describe() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "describe ARTIFACT",
		Short: "Print an artifact's annotation",
		Long: "Print an artifact's annotation. With none, the answer is empty.\n\n" + artifactHelp +
			"\nA bare NAME is read from the work tree, or else from its latest version.",
		Example: `  gto describe churn
  gto describe 'churn#prod' --path
  gto describe churn --rev HEAD~3`,
	}
	format := oneOf(cmd, "json", "print JSON (the default)", "path", "print only the path, from the Git root",
		"type", "print only the type", "description", "print only the description", "custom", "print only the field custom, or meta")
	rev := cmd.Flags().String("rev", "", "read it at this `revision`")
	cmd.RunE = a.runs(func(args []string) error {
		chosen, err := format.chosen()
		if err != nil {
			return err
		}
		found, err := a.findAnnotation(args[0], *rev)
		switch {
		case err != nil:
			return err
		case found == nil:
			artifacts, _ := a.store.Names(a.ctx)
			note := fmt.Sprintf("there is no annotation for %s", args[0])
			if closest := suggest.Closest(args[0], artifacts); closest != "" && closest != args[0] {
				note += fmt.Sprintf("; did you mean %q?", closest)
			}
			a.say("note", note)
			return nil
		case chosen == "custom":
			return a.line(customText(found.Meta))
		case chosen != "" && chosen != "json":
			return a.line(map[string]string{"path": found.ShownPath(), "type": found.Type, "description": found.Description}[chosen])
		}
		return a.json(struct {
			Type        string          `json:"type,omitempty"`
			Path        string          `json:"path,omitempty"`
			Description string          `json:"description,omitempty"`
			Labels      []string        `json:"labels,omitempty"`
			Meta        json.RawMessage `json:"meta,omitempty"`
		}{found.Type, found.ShownPath(), found.Description, found.Labels, found.Meta})
	})
	return cmd
}

// customText returns a text that annotate --custom stored, and anything else as JSON.
func customText(meta json.RawMessage) string {
	var text string
	var fields map[string]string
	if json.Unmarshal(meta, &fields) == nil && len(fields) == 1 && fields["custom"] != "" {
		return fields["custom"]
	} else if json.Unmarshal(meta, &text) == nil {
		return text
	}
	return string(meta)
}

func (a *app) findAnnotation(typed, rev string) (*annotation.Annotation, error) {
	s, err := event.ParseShortcut(typed)
	if err == nil && s.Selects() && rev != "" {
		err = errors.New("a version or stage already names a commit; leave out --rev, or give the bare name")
	}
	var r *registry.Registry
	if err == nil {
		r, err = a.read(s.Artifact, s)
	}
	if err != nil {
		return nil, err
	}
	if rev != "" {
		commit, err := a.store.Repo.Resolve(a.ctx, rev)
		if err != nil {
			return nil, err
		}
		return a.store.Annotation(a.ctx, s.Artifact, commit)
	}
	if !s.Selects() {
		files, err := a.store.Current(a.ctx)
		if err != nil {
			return nil, err
		}
		if found, err := a.store.Annotations(files).Find(s.Artifact); found != nil || err != nil {
			return found, err
		}
	}
	if !s.Selects() && !r.Artifact(s.Artifact).Known() {
		return nil, nil
	}
	// A deregistered version still has its commit.
	if v := r.Artifact(s.Artifact).Version(s.Version); v != nil {
		return a.store.Annotation(a.ctx, s.Artifact, v.Commit)
	}
	e, err := r.Artifact(s.Artifact).Select(s)
	if e == nil {
		return nil, err
	}
	a.store.Doubt(r, e)
	return a.store.Annotation(a.ctx, s.Artifact, e.Commit)
}
