package dvc

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/org/gto-action/internal/download"
	"github.com/org/gto-action/internal/environ"
	"github.com/org/gto-action/internal/ini"
	"github.com/org/gto-action/internal/yamldoc"
)

// Version is the release of DVC that is run when none is installed.
const Version = "3.67.1"

// command returns the start of a command line that runs a DVC which can read a URL.
func command(env environ.Env, url string) ([]string, error) {
	if dvc := env.LookPath("dvc"); dvc != "" {
		return []string{dvc}, nil
	}
	spec := "dvc"
	if scheme, _, _ := strings.Cut(url, "://"); scheme == "webdavs" {
		spec += "[webdav]"
	} else if slices.Contains([]string{"s3", "gs", "azure", "ssh", "oss", "gdrive", "hdfs", "webhdfs", "webdav"}, scheme) {
		spec += "[" + scheme + "]"
	}
	if uvx := env.LookPath("uvx"); uvx != "" {
		return []string{uvx, "--from", spec + "==" + Version, "dvc"}, nil
	}
	if pipx := env.LookPath("pipx"); pipx != "" {
		return []string{pipx, "run", "--spec", spec + "==" + Version, "dvc"}, nil
	}
	return nil, fmt.Errorf("none of dvc, uvx and pipx is on PATH; install one, for example with: pip install '%s'", spec)
}

// Pull is one run of the dvc program in a project of its own. So any version
// can be fetched with any checkout or none, and the user's project is left alone.
type Pull struct {
	Env      environ.Env
	Dir      string // the project, which is made; it has the same paths as the user's
	Root     string // the user's project, from the Git root
	Settings Settings
	Remote   Remote               // with no name, the outputs are imports and this is their source
	Targets  map[*Output][]string // the paths wanted of each output, from the Git root
}

// Place returns where a path from the Git root is after the run.
func (p Pull) Place(name string) string {
	if p.Root != "." {
		name = strings.TrimPrefix(name, p.Root+"/")
	}
	return filepath.Join(p.Dir, filepath.FromSlash(name))
}

// Cache returns the folder that has the objects after the run.
func (p Pull) Cache() string { return filepath.Join(p.Dir, ".dvc", "cache") }

// Run fetches the targets. It does not check them, and after a failure some may be there.
func (p Pull) Run(ctx context.Context) error {
	argv, err := command(p.Env, p.Remote.Keys["url"])
	if err != nil {
		return err
	}
	config := ini.Merge(p.Settings.File, ini.File{
		"cache": {"dir": p.Cache(), "type": "hardlink,reflink,copy"}, // so that no file is on disk twice
		"core":  {"no_scm": "true", "check_update": "false", "site_cache_dir": filepath.Join(p.Dir, ".dvc", "site")},
	})
	write := func(name string, text []byte) error {
		return errors.Join(os.MkdirAll(filepath.Dir(name), 0o700), os.WriteFile(name, text, 0o600))
	}
	err = write(filepath.Join(p.Dir, ConfigFile), []byte(config.String()))
	var targets []string
	for o, wanted := range p.Targets {
		err = errors.Join(err, write(p.Place(o.Path)+".dvc", o.alone(p.Remote.Name)))
		for _, name := range wanted {
			target, _ := filepath.Rel(p.Dir, p.Place(name))
			// With no target, DVC takes all that is recorded, and a command line has room for few.
			if targets = append(targets, "."+string(filepath.Separator)+target); name == o.Path {
				targets[len(targets)-1] += ".dvc"
			}
		}
	}
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(targets, func(t string) bool { return path.Ext(t) != ".dvc" }) {
		targets = nil
	}
	cmd := p.Env.With("DVC_NO_ANALYTICS=1", "PYTHONWARNINGS=ignore", "DVC_SITE_CACHE_DIR="+config["core"]["site_cache_dir"]).Command(ctx, p.Dir, argv[0], slices.Concat(argv[1:], []string{"pull"}, targets)...)
	var said bytes.Buffer
	cmd.Stdout, cmd.Stderr = &said, &said
	if err := cmd.Run(); ctx.Err() != nil {
		return ctx.Err()
	} else if err != nil && strings.Contains(said.String(), "neither locally nor on remote") {
		return download.ErrMissing
	} else if err != nil {
		const most = 2000
		text := p.withoutSecrets(strings.Join(strings.Fields(said.String()), " "))
		return fmt.Errorf("dvc pull failed (%w): %s; check the remote, its credentials, and that the data was pushed with dvc push", err, text[max(0, len(text)-most):])
	}
	return nil
}

func (p Pull) withoutSecrets(text string) string {
	for key, value := range p.Remote.Keys {
		if len(value) >= 6 && slices.ContainsFunc([]string{"pass", "secret", "token", "_key", "connection_string"}, func(word string) bool { return strings.Contains(key, word) }) {
			text = strings.ReplaceAll(text, value, "***")
		}
	}
	return text
}

// alone writes the output as a .dvc file of its own.
func (o *Output) alone(remote string) []byte {
	entry := map[string]any{}
	for _, p := range yamldoc.Pairs(o.entry) {
		entry[p.Key.Value] = p.Value
	}
	entry["path"] = path.Base(o.Path)
	record := map[string]any{"outs": []any{entry}}
	if remote != "" {
		entry["remote"] = remote
	} else {
		record["deps"], record["frozen"] = o.deps, true
	}
	text, _ := yaml.Marshal(record) // Parsed nodes always encode.
	return text
}
