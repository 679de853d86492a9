package dvc

import (
	"errors"
	"io/fs"
	"path"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/org/gto-action/internal/annotation"
	"github.com/org/gto-action/internal/metrics"
	"github.com/org/gto-action/internal/yamldoc"
)

// ParamsFile is where a parameter is when no file is named.
const ParamsFile = "params.yaml"

// Pipeline is a dvc.yaml. All paths that it returns are from the Git root.
type Pipeline struct {
	doc   *yamldoc.Doc
	scope annotation.Scope
}

// ReadPipeline reads a dvc.yaml in a commit or a work tree. The error for an absent one matches fs.ErrNotExist.
func ReadPipeline(fsys fs.FS, name string) (*Pipeline, error) {
	doc, err := readOwn(fsys, name)
	if err != nil {
		return nil, err
	}
	return &Pipeline{doc, annotation.NewScope(fsys, doc, metrics.PythonVariables)}, nil
}

// Listed returns the paths in the top-level "metrics" or "params". With an error, it still returns the others.
func (p *Pipeline) Listed(section string) (paths []string, faults error) {
	list := yamldoc.Find(p.doc.Root, section).Value
	items := yamldoc.Items(list)
	if yamldoc.IsMap(list) && len(list.Content) > 0 {
		return nil, p.doc.Errorf(list, "%s must be a list of paths; start each with \"- \"", section)
	} else if !yamldoc.IsNull(list) && list.Kind == yaml.ScalarNode {
		items = []*yaml.Node{list}
	}
	for _, item := range items {
		item, err := p.scope.Expand(item)
		if faults = errors.Join(faults, err); err != nil {
			continue
		}
		// A variable may be a list, and a path may have flags, as in a stage.
		names := append([]*yaml.Node{item}, yamldoc.Items(item)...)
		for _, flagged := range yamldoc.Pairs(item) {
			names = append(names, flagged.Key)
		}
		for _, name := range names {
			if name.Kind == yaml.ScalarNode && !yamldoc.IsNull(name) {
				paths = append(paths, annotation.FromRoot(path.Dir(p.doc.Name), annotation.Printed(name)))
			}
		}
	}
	return paths, faults
}

// Stage is one stage, or one member of a foreach or matrix, which is named GROUP@MEMBER.
type Stage struct {
	Name string
	Dir  string // where it runs; "" if that cannot be told
	Err  error  // why Dir, or the members of the group Name, cannot be told

	body  *yaml.Node
	scope annotation.Scope
}

// Stages returns all stages, in the file's order.
func (p *Pipeline) Stages() []Stage {
	var stages []Stage
	for _, group := range yamldoc.Pairs(yamldoc.Find(p.doc.Root, "stages").Value) {
		body := group.Value
		if each := yamldoc.Find(body, "do").Value; each != nil {
			body = each
		}
		members, err := p.members(group.Value, maxStages-len(stages))
		if err != nil {
			members = []member{{}}
		}
		for _, m := range members {
			s := Stage{Name: group.Key.Value + m.suffix, Err: err, body: body, scope: p.scope.With(m.local)}
			if wdir, err := s.scope.Expand(yamldoc.Find(body, "wdir").Value); err != nil && s.Err == nil {
				s.Err = err
			} else if err == nil {
				s.Dir = path.Dir(p.doc.Name)
				if !yamldoc.IsNull(wdir) && wdir.Value != "" {
					s.Dir = annotation.FromRoot(s.Dir, annotation.Printed(wdir))
				}
				s.scope = s.scope.InStage(body, s.Dir)
			}
			stages = append(stages, s)
		}
	}
	return stages
}

// Declared is an output as dvc.yaml has it.
type Declared struct {
	Path   string
	Metric bool   // it is under "metrics"
	Cached bool   // else it is left to Git
	Pushed bool   // else it is only ever in a local cache
	Remote string // if it is not the default one
}

// Outputs returns what the stage has under "outs", "metrics" and "plots".
func (s Stage) Outputs() ([]Declared, error) {
	var outputs []Declared
	for _, section := range []string{"outs", "metrics", "plots"} {
		err := s.entries(section, func(name, flags *yaml.Node) {
			off := func(flag string) bool { return strings.EqualFold(yamldoc.Text(flags, flag), "false") }
			outputs = append(outputs, Declared{Path: annotation.FromRoot(s.Dir, annotation.Printed(name)), Metric: section == "metrics",
				Cached: !off("cache"), Pushed: !off("push"), Remote: yamldoc.Text(flags, "remote")})
		})
		if err != nil {
			return nil, err
		}
	}
	return outputs, nil
}

// Params is a stage's use of one parameter file.
type Params struct {
	File string
	Keys []string // as typed, such as train.lr; none means the whole file
}

// Params returns the stage's "params". A file may come several times.
func (s Stage) Params() ([]Params, error) {
	var params []Params
	err := s.entries("params", func(name, keys *yaml.Node) {
		p := Params{File: annotation.Printed(name)}
		if keys == nil {
			p = Params{ParamsFile, []string{p.File}}
		}
		for _, key := range yamldoc.Items(keys) {
			p.Keys = append(p.Keys, annotation.Printed(key))
		}
		p.File = annotation.FromRoot(s.Dir, p.File)
		params = append(params, p)
	})
	return params, err
}

// Variables returns the values of parameter files that the stage takes through ${}.
func (s Stage) Variables() (used []annotation.Variable) {
	for _, field := range yamldoc.Pairs(s.body) {
		if !slices.Contains([]string{"vars", "matrix"}, field.Key.Value) {
			used = append(used, s.scope.Used(field.Value)...)
		}
	}
	return used
}

// entries visits a list whose items are NAME, for which details is nil, or NAME: DETAILS.
func (s Stage) entries(section string, visit func(name, details *yaml.Node)) error {
	if s.Err != nil {
		return s.Err
	}
	list, err := s.scope.Expand(yamldoc.Find(s.body, section).Value)
	for _, item := range yamldoc.Items(list) {
		if item.Kind == yaml.ScalarNode {
			visit(item, nil)
		}
		for _, p := range yamldoc.Pairs(item) {
			visit(p.Key, p.Value)
		}
	}
	return err
}
