package dvc

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/org/gto-action/internal/annotation"
	"github.com/org/gto-action/internal/environ"
	"github.com/org/gto-action/internal/ini"
)

// ConfigFile has a project's settings. Those that stay out of Git are in the same name plus ".local".
const ConfigFile = ".dvc/config"

// Settings is DVC's configuration.
type Settings struct{ ini.File }

func remoteSection(name string) string { return `remote "` + strings.ToLower(name) + `"` }

// MachineSettings returns the system's and the user's settings.
func MachineSettings(env environ.Env) (ini.File, error) {
	under := func(dir string, names ...string) string {
		if dir == "" {
			return ""
		}
		return filepath.Join(append([]string{dir}, names...)...)
	}
	shared, _, _ := strings.Cut(env.Get("XDG_CONFIG_DIRS"), ":")
	system, user := under(cmp.Or(shared, "/etc/xdg"), "dvc"), under(cmp.Or(env.Get("XDG_CONFIG_HOME"), under(env.Get("HOME"), ".config")), "dvc")
	switch runtime.GOOS {
	case "darwin":
		system = under(cmp.Or(shared, "/Library/Application Support"), "dvc")
		user = under(cmp.Or(env.Get("XDG_CONFIG_HOME"), under(env.Get("HOME"), "Library", "Application Support")), "dvc")
	case "windows":
		system, user = under(env.Get("ProgramData"), "iterative", "dvc"), under(env.Get("LocalAppData"), "iterative", "dvc")
	}
	all := ini.File{}
	for _, dir := range []string{cmp.Or(env.Get("DVC_SYSTEM_CONFIG_DIR"), system), cmp.Or(env.Get("DVC_GLOBAL_CONFIG_DIR"), user)} {
		if dir != "" {
			file, err := ini.ReadPath(filepath.Join(dir, "config"))
			if err != nil {
				return nil, err
			}
			all = ini.Merge(all, Anchored(file, dir, env))
		}
	}
	return all, nil
}

// Anchored makes the paths in a settings file work from anywhere. dir is the file's folder, or "" if it is not on disk.
func Anchored(file ini.File, dir string, env environ.Env) ini.File {
	for _, keys := range file {
		for key, value := range keys {
			isPath := slices.Contains([]string{"url", "dir", "keyfile"}, key) || strings.HasSuffix(key, "path") || strings.HasSuffix(key, "_file") ||
				key == "ssl_verify" && !strings.EqualFold(value, "true") && !strings.EqualFold(value, "false")
			switch rest, inHome := strings.CutPrefix(filepath.ToSlash(value)+"/", "~/"); {
			case !isPath || value == "" || annotation.IsURL(value) || filepath.IsAbs(value):
			case inHome:
				keys[key] = filepath.Join(cmp.Or(env.Get("HOME"), env.Get("USERPROFILE")), rest)
			case dir != "":
				keys[key] = filepath.Join(dir, value)
				// DVC reads this one from where it runs, which is mostly the project's root.
				if _, err := os.Stat(keys[key]); err != nil && key == "ssl_verify" {
					keys[key] = filepath.Join(dir, "..", value)
				}
			}
		}
	}
	return file
}

// Remote is a place that has DVC's objects.
type Remote struct {
	Name string
	Keys map[string]string // its settings, "url" among them
}

// KeepsVersions reports whether files are under their own paths there, and not under their hashes.
func (r Remote) KeepsVersions() bool {
	return strings.EqualFold(r.Keys["version_aware"], "true") || strings.EqualFold(r.Keys["worktree"], "true")
}

// Remote returns the remote of that name, or with none the default one.
func (s Settings) Remote(name string) (Remote, error) {
	if name = cmp.Or(name, s.File["core"]["remote"]); name == "" {
		return Remote{}, errors.New("DVC has no default remote; set one with dvc remote add --default, and run dvc push")
	}
	r, err := s.At("remote://" + name)
	r.Name = strings.ToLower(name)
	return r, err
}

// At returns the settings for a URL. One of the form remote://NAME/PATH has those of that remote.
func (s Settings) At(url string) (Remote, error) {
	r, below := Remote{Keys: map[string]string{}}, ""
	for range len(s.File) + 2 {
		rest, inherits := strings.CutPrefix(url, "remote://")
		if !inherits {
			if r.Keys["url"] = url; below != "" {
				r.Keys["url"] = strings.TrimSuffix(url, "/") + below
			}
			return r, nil
		}
		name, inner, _ := strings.Cut(rest, "/")
		base := maps.Clone(s.File[remoteSection(name)])
		if url = base["url"]; url == "" {
			return r, fmt.Errorf("DVC's settings have no url for the remote %q; add it with dvc remote add", name)
		}
		if inner = strings.Trim(inner, "/"); inner != "" {
			below = "/" + inner + below
		}
		maps.Copy(base, r.Keys)
		r.Keys = base
	}
	return r, fmt.Errorf("DVC's remotes refer to each other in a circle, through %s; give one a real url", url)
}
