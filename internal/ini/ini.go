// Package ini reads the settings files of DVC and of the clouds' command lines.
package ini

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/org/gto-action/internal/textfile"
)

// File maps a section and a key, both in lower case, to a value without its quotes and comment.
type File map[string]map[string]string

// Read parses a file. An absent one is empty.
func Read(fsys fs.FS, name string) (File, error) {
	f := File{}
	file, err := textfile.Read(fsys, name)
	if errors.Is(err, fs.ErrNotExist) {
		return f, nil
	} else if err != nil {
		return nil, err
	}
	section := ""
	for i, line := range strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(file.Text)), "\n") {
		line = strings.TrimSpace(line)
		switch key, value, assigns := strings.Cut(line, "="); {
		case line == "" || line[0] == '#' || line[0] == ';':
		case line[0] == '[' && strings.Contains(line, "]"):
			section, _, _ = strings.Cut(line[1:], "]")
			section = strings.ToLower(strings.Trim(section, "' \t"))
		case assigns:
			f.Set(section, strings.ToLower(unquote(key)), unquote(value))
		default:
			// The line is not quoted, because it may hold a password.
			return nil, fmt.Errorf("%s: line %d: expected [SECTION] or KEY = VALUE; correct or remove the line", name, i+1)
		}
	}
	return f, nil
}

// ReadPath is Read for a file on disk.
func ReadPath(path string) (File, error) {
	f, err := Read(os.DirFS(filepath.Dir(path)), filepath.Base(path))
	if err != nil {
		return nil, fmt.Errorf("in %s: %w", filepath.Dir(path), err)
	}
	return f, nil
}

func unquote(value string) string {
	value = strings.TrimSpace(value)
	for _, quote := range []string{`"""`, `'''`, `"`, `'`} {
		// The closing quote is the first one that only a comment follows.
		for end := len(quote); strings.HasPrefix(value, quote) && end < len(value); end++ {
			if rest, closes := strings.CutPrefix(value[end:], quote); closes && (strings.TrimSpace(rest) + "#")[0] == '#' {
				return value[len(quote):end]
			}
		}
	}
	value, _, _ = strings.Cut(value, "#")
	return strings.TrimSpace(value)
}

// Set gives a key its value.
func (f File) Set(section, key, value string) {
	if f[section] == nil {
		f[section] = map[string]string{}
	}
	f[section][key] = value
}

// Merge returns the keys of all files together. A later file wins.
func Merge(files ...File) File {
	all := File{}
	for _, f := range files {
		for section, keys := range f {
			for key, value := range keys {
				all.Set(section, key, value)
			}
		}
	}
	return all
}

// String writes the file as DVC reads it.
func (f File) String() string {
	var text strings.Builder
	for _, section := range slices.Sorted(maps.Keys(f)) {
		fmt.Fprintf(&text, "['%s']\n", section)
		for _, key := range slices.Sorted(maps.Keys(f[section])) {
			quote := `"`
			if strings.Contains(f[section][key], quote) {
				quote = `'''`
			}
			fmt.Fprintf(&text, "%s = %s\n", key, quote+f[section][key]+quote)
		}
	}
	return text.String()
}
