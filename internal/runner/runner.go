// Package runner speaks the GitHub Actions runner's protocol: inputs, outputs, log commands and the summary.
package runner

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/org/gto-action/internal/environ"
)

// Runner is one step's connection to the runner.
type Runner struct {
	Env environ.Env
	Log io.Writer
}

// Input returns an input, trimmed. The runner keeps a hyphen in the variable's
// name; action.yml writes it as an underscore, which every shell passes on.
func (r Runner) Input(name string) string {
	variable := "INPUT_" + strings.ToUpper(name)
	if value := strings.TrimSpace(r.Env.Get(variable)); value != "" {
		return value
	}
	return strings.TrimSpace(r.Env.Get(strings.ReplaceAll(variable, "-", "_")))
}

// Bool returns an input that is true or false, or fallback if it is empty.
func (r Runner) Bool(name string, fallback bool) (bool, error) {
	switch value := r.Input(name); strings.ToLower(value) {
	case "":
		return fallback, nil
	case "true":
		return true, nil
	case "false":
		return false, nil
	default:
		return false, fmt.Errorf("input `%s` is %q; write true or false", name, value)
	}
}

// UnderAct reports whether the step is run by act, on someone's own machine.
// The runners of Gitea and Forgejo are built on act, and say so, but serve real pushes.
func (r Runner) UnderAct() bool {
	return r.Env.Get("ACT") == "true" && r.Env.Get("GITEA_ACTIONS") == "" && r.Env.Get("FORGEJO_ACTIONS") == ""
}

// Deleted reports whether the run was started by the deletion of a ref.
func (r Runner) Deleted() bool {
	var push struct {
		Deleted bool
		After   string // all zeros for a deletion, on hosts that do not say more
	}
	payload, _ := os.ReadFile(r.Env.Get("GITHUB_EVENT_PATH"))
	return json.Unmarshal(payload, &push) == nil && (push.Deleted || push.After != "" && strings.Trim(push.After, "0") == "")
}

// DefaultBranch returns the name of the workflow's repository's default branch, or "" if the event does not say.
func (r Runner) DefaultBranch() string {
	var event struct {
		Repository struct {
			DefaultBranch string `json:"default_branch"`
		}
	}
	payload, _ := os.ReadFile(r.Env.Get("GITHUB_EVENT_PATH"))
	_ = json.Unmarshal(payload, &event) // An event that cannot be read names none.
	return event.Repository.DefaultBranch
}
