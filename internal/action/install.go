package action

import (
	"fmt"
	"os"
	"path/filepath"
)

// install puts the gto that came with this program on the PATH of later
// steps. It gets a folder of its own, so that nothing else comes with it.
func (s *step) install(executable string) error {
	name := "gto"
	if filepath.Ext(executable) == ".exe" {
		name += ".exe"
	}
	program, err := os.ReadFile(filepath.Join(filepath.Dir(executable), name))
	if err != nil {
		return fmt.Errorf("%w; use the action through its action.yml, which provides gto", err)
	}
	dir, err := os.MkdirTemp(s.Env.Get("RUNNER_TEMP"), "gto-cli-")
	if err != nil {
		return err
	}
	// A later step that installs DVC puts Python's gto before ours. "git gto" still runs ours.
	for _, name := range []string{name, "git-" + name} {
		if err := os.WriteFile(filepath.Join(dir, name), program, 0o755); err != nil {
			return err
		}
	}
	return s.AddPath(dir)
}
