package local

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/program"
)

// Config returns Git's settings for the repository. The first call may add some that decide which files are included.
func (r *Repo) Config(ctx context.Context, more ...git.Setting) (_ git.Config, err error) {
	if r.settings != nil {
		return r.settings, nil
	}
	if r.Site.Program != "" {
		c, err := program.Config(ctx, r.Site, more)
		if err == nil {
			r.settings = c
		}
		return c, err
	}
	env, home := r.Site.Env, r.Site.Home()
	files := []string{env.Get("GIT_CONFIG_GLOBAL")}
	if files[0] == "" && home != "" {
		files = []string{filepath.Join(cmp.Or(env.Get("XDG_CONFIG_HOME"), filepath.Join(home, ".config")), "git", "config"), filepath.Join(home, ".gitconfig")}
	}
	var c git.Config
	for _, file := range append(files, r.Site.Path("config")) {
		if c, err = r.include(c, file, 0); err != nil {
			return nil, err
		}
	}
	r.settings = c
	return c, nil
}

// include adds a file and those that it includes, which is where actions/checkout keeps its credentials.
func (r *Repo) include(c git.Config, file string, depth int) (git.Config, error) {
	const deepest = 10
	data, err := os.ReadFile(file)
	if err != nil || depth > deepest {
		return c, nil // Git too passes over a file that is not there.
	}
	settings, err := git.ParseConfig(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	for _, s := range settings {
		c = append(c, s)
		condition, conditional := strings.CutPrefix(s.Key, "includeif.gitdir:")
		condition, isPath := strings.CutSuffix(r.Site.Expand(condition), ".path")
		dir := filepath.ToSlash(r.Site.GitDir)
		matched, _ := path.Match(condition, dir)
		if s.Key == "include.path" || conditional && isPath && (matched || strings.HasSuffix(condition, "/") && strings.HasPrefix(dir, condition)) {
			if c, err = r.include(c, resolve(filepath.Dir(file), r.Site.Expand(s.Value)), depth+1); err != nil {
				return nil, err
			}
		}
	}
	return c, nil
}
