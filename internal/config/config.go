// Package config reads .gto and the GTO_ variables that override it.
package config

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/org/gto-action/internal/environ"
	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/suggest"
	"github.com/org/gto-action/internal/textfile"
	"github.com/org/gto-action/internal/yamldoc"
)

// File is the configuration's name at the repository's root.
const File = ".gto"

// mostItems limits the settings, and the entries of each list.
const mostItems = 1000

// Config is a repository's settings. A nil list allows anything.
type Config struct {
	Stages, Types []string
	Index         string // the older annotation file
	Emojis        bool
}

// Default returns the settings of a repository with no .gto.
func Default() Config { return Config{Index: "artifacts.yaml", Emojis: true} }

var (
	keys = []string{"stages", "types", "index", "emojis"}
	// Python GTO has these too. They mean nothing here, and are no mistake.
	ignored = []string{"enrichments", "autoload_enrichments", "log_level", "debug"}
)

// Load reads the settings. It returns all that it could read even with an error.
func Load(fsys fs.FS, env environ.Env) (c Config, warnings []string, err error) {
	c = Default()
	doc, err := yamldoc.Read(fsys, File)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		err = nil
	case err != nil || doc.Root == nil:
	case !yamldoc.IsMap(doc.Root):
		err = doc.Errorf(doc.Root, "expected settings such as `stages: [dev, prod]`")
	case len(yamldoc.Pairs(doc.Root)) > mostItems:
		err = doc.Errorf(doc.Root, "there are more than the limit of %d settings; remove the unknown ones", mostItems)
	default:
		for _, p := range yamldoc.Pairs(doc.Root) {
			key := strings.ToLower(p.Key.Value)
			if !slices.Contains(keys, key) && !slices.Contains(ignored, key) {
				warnings = append(warnings, doc.Errorf(p.Key, "unknown key %q is ignored%s", p.Key.Value, suggest.Hint(key, keys)).Error())
			} else if e := c.set(key, p.Value); e != nil {
				err = errors.Join(err, doc.Errorf(p.Value, "%s: %w", p.Key.Value, e))
			}
			err = errors.Join(err, doc.Unique(p))
		}
	}
	return c, warnings, errors.Join(err, c.override(env))
}

func (c *Config) override(env environ.Env) (err error) {
	for _, key := range keys {
		name := "GTO_" + strings.ToUpper(key)
		if text := env.Get(name); text != "" {
			doc, e := yamldoc.Parse(&textfile.File{Name: "its value", Text: []byte(text)})
			if e == nil {
				e = c.set(key, doc.Root)
			}
			if e != nil {
				err = errors.Join(err, fmt.Errorf("%s: %w", name, e))
			}
		}
	}
	return err
}

func (c *Config) set(key string, value *yaml.Node) (err error) {
	switch {
	case key == "stages":
		c.Stages, err = words("stage", value)
	case key == "types":
		c.Types, err = words("type", value)
	case yamldoc.IsNull(value):
	case key == "index":
		index := path.Clean(strings.ReplaceAll(value.Value, `\`, "/"))
		if index == "." || !fs.ValidPath(index) {
			return fmt.Errorf("%q is not a file's path from the repository's root", value.Value)
		}
		c.Index = index
	case key == "emojis":
		at := slices.Index([]string{"true", "false", "yes", "no", "on", "off", "1", "0", "y", "n", "t", "f"}, strings.ToLower(value.Value))
		if at < 0 {
			return fmt.Errorf("%q is not true or false", value.Value)
		}
		c.Emojis = at%2 == 0
	}
	return err
}

func words(what string, value *yaml.Node) ([]string, error) {
	if yamldoc.IsNull(value) {
		return nil, nil
	}
	if value.Kind != yaml.SequenceNode {
		return nil, errors.New(`expected a list, such as ["a", "b"]`)
	}
	if len(value.Content) > mostItems {
		return nil, fmt.Errorf("the list is longer than the limit of %d; leave it out to allow anything", mostItems)
	}
	list := []string{}
	for _, item := range yamldoc.Items(value) {
		if err := event.CheckWord(what, item.Value); err != nil {
			return nil, err
		}
		if !slices.Contains(list, item.Value) {
			list = append(list, item.Value)
		}
	}
	return list, nil
}

// CheckStage refuses a stage that is invalid or not allowed.
func (c Config) CheckStage(stage string) error { return check("stage", stage, c.Stages) }

// CheckType refuses a type that is invalid or not allowed.
func (c Config) CheckType(kind string) error { return check("type", kind, c.Types) }

func check(what, word string, allowed []string) error {
	if err := event.CheckWord(what, word); err != nil || allowed == nil || slices.Contains(allowed, word) {
		return err
	}
	return fmt.Errorf("%s %q is not allowed; use one of [%s], or add it to `%[1]ss` in %[4]s", what, word, strings.Join(allowed, ", "), File)
}
