package annotation

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/textfile"
	"github.com/org/gto-action/internal/yamldoc"
)

// Change is what to say about an artifact. A nil field stays as it is, and labels are added.
type Change struct {
	Type, Description *string
	Path              *string // from the Git root
	Custom            *string
	Labels            []string
	MustExist         bool // refuse a path that the files lack
}

// Annotate returns the file that holds the artifact's entry, with the change
// made and not yet saved. A new entry goes to dvc.yaml, unless the repository
// keeps its annotations in the older file alone.
func (r *Reader) Annotate(artifact string, c Change) (*textfile.File, error) {
	f, entry, err := r.locate(artifact)
	if err != nil {
		return nil, err
	}
	dir, key := event.Split(artifact)
	var labels []string
	if f != nil {
		key = entry.Key.Value
		for _, item := range yamldoc.Items(yamldoc.Find(entry.Value, "labels").Value) {
			label, _ := f.text("a label", item)
			labels = append(labels, label)
		}
	} else if f = r.dvcFile(dir); dir == "." && len(f.entries) == 0 && r.indexFile().doc != nil {
		f = r.indexFile()
	}
	if f.doc == nil {
		name := path.Join(dir, DVCFile)
		if !fs.ValidPath(name) {
			return nil, fmt.Errorf("%s would be outside the repository; choose another name", name)
		}
		f = &file{doc: &yamldoc.Doc{File: &textfile.File{Name: name}}, dir: dir, vars: &variables{}}
	}
	if entry.Key == nil && c.Path == nil && f.vars != nil {
		if r.inDVCProject(dir) {
			return nil, fmt.Errorf("%q is new, and DVC refuses a file in which an entry has no path; pass --path", artifact)
		}
		r.warn(fmt.Sprintf("%q has no path yet, which DVC and gto get need; add one with --path", artifact))
	}
	if err := r.checkExists(artifact, c); err != nil {
		return nil, err
	}
	if c.Path != nil {
		c.Path = new(Annotation{Path: relative(f.dir, FromRoot(".", *c.Path)), Slash: endsInSlash(*c.Path)}.ShownPath())
	} else if entry.Key == nil && c.Type == nil && c.Description == nil && c.Custom == nil && len(c.Labels) == 0 {
		return nil, errors.New("nothing to say; pass --path, --type, --description or --label")
	}
	doc := *f.doc
	literal := func(text string) string {
		if f.vars != nil {
			return escape(text)
		}
		return text
	}
	for i, text := range []*string{c.Path, c.Type, c.Description} {
		if text != nil && err == nil {
			err = doc.Set(f.place(key, f.keys()[i]), literal(*text))
		}
	}
	if c.Custom != nil && err == nil {
		place := f.place(key, "custom")
		if f.vars != nil {
			// DVC takes only a mapping as meta.
			place = f.place(key, "meta", "custom")
		}
		err = doc.Set(place, literal(*c.Custom))
	}
	if c.MustExist && f.vars == nil && err == nil {
		err = doc.SetFalse(f.place(key, "virtual"))
	}
	for _, label := range c.Labels {
		if !slices.Contains(labels, label) && err == nil {
			labels, err = append(labels, label), doc.Append(f.place(key, "labels"), literal(label))
		}
	}
	return doc.File, err
}

// checkExists looks for the path that an artifact will have, or for the .dvc file that stands for it.
func (r *Reader) checkExists(artifact string, c Change) error {
	if !c.MustExist {
		return nil
	}
	where := ""
	if c.Path != nil {
		where = FromRoot(".", *c.Path)
	} else if a, _ := r.Find(artifact); a != nil {
		where = a.Path
	}
	for _, name := range []string{where, where + ".dvc"} {
		if _, err := fs.Stat(r.fsys, name); err == nil && where != "" {
			return nil
		}
	}
	return fmt.Errorf("there is nothing at the path %q; give one from the Git root with --path, or leave out --must-exist", where)
}

func (r *Reader) inDVCProject(dir string) bool {
	_, err := fs.Stat(r.fsys, path.Join(dir, ".dvc", "config"))
	return err == nil || dir != "." && r.inDVCProject(path.Dir(dir))
}

// Remove returns each file that has an entry for the artifact, without it and not yet saved.
func (r *Reader) Remove(artifact string) ([]*textfile.File, error) {
	dir, name := event.Split(artifact)
	var edited []*textfile.File
	// An entry left in the older file would take the place of the one removed.
	for i, f := range []*file{r.dvcFile(dir), r.indexFile()} {
		entry, err := f.entry([]string{name, artifact}[i])
		if entry.Key != nil && err == nil {
			doc := *f.doc
			err = doc.Delete(f.place(entry.Key.Value))
			edited = append(edited, doc.File)
		}
		if err != nil {
			return nil, err
		}
	}
	return edited, nil
}

// place returns the keys that lead from the top of the file to an entry or its field.
func (f *file) place(keys ...string) []string {
	if f.vars == nil {
		return keys
	}
	return append([]string{"artifacts"}, keys...)
}

// relative is the inverse of FromRoot.
func relative(dir, p string) string {
	if rel, err := filepath.Rel(dir, p); err == nil && p != "" && !IsURL(p) {
		return filepath.ToSlash(rel)
	}
	return p
}

// Render returns the name and text of a new dvc.yaml that holds one annotation, with a change made to it.
func Render(artifact string, a Annotation, c Change) (name string, text []byte, err error) {
	c.Path, c.Labels = &a.Path, slices.Concat(a.Labels, c.Labels)
	if c.Type == nil && a.Type != "" {
		c.Type = &a.Type
	}
	if c.Description == nil && a.Description != "" {
		c.Description = &a.Description
	}
	file, err := NewReader(embed.FS{}, "none", nil).Annotate(artifact, c)
	if err != nil {
		return "", nil, err
	}
	if a.Meta != nil {
		// JSON is YAML too. Inside its strings, the escaping backslash is doubled.
		file.Text = fmt.Appendf(file.Text, "    meta: %s\n", strings.ReplaceAll(string(a.Meta), "${", `\\${`))
	}
	return file.Name, file.Text, nil
}
