// Package dvc reads DVC's files: pipelines, the records of outputs, folder
// listings and settings. It also runs the dvc program, for remotes that only it can read.
package dvc

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/org/gto-action/internal/annotation"
	"github.com/org/gto-action/internal/textfile"
	"github.com/org/gto-action/internal/yamldoc"
)

// LockFile has the hashes for the dvc.yaml beside it.
const LockFile = "dvc.lock"

// Record is what DVC notes of a file or a folder.
type Record struct {
	Path    string
	MD5     string // ends in ".dir" for a folder; "" if none is recorded
	Legacy  bool   // DVC 2 wrote it, with another hash function and layout
	Size    int64  // 0 if it is not recorded
	Version string // in a bucket that keeps versions
	ETag    string
	Files   []Record // of a folder in such a bucket, which has no hash of its own
}

// IsFolder reports whether the record is known to be a folder's.
func (r Record) IsFolder() bool { return r.Files != nil || strings.HasSuffix(r.MD5, ".dir") }

// Output is a file or folder that DVC tracks. Its Path is from the Git root.
type Output struct {
	Record
	File       string // the .dvc file or dvc.lock that records it
	Count      int64  // the files in a folder; 0 if that is not recorded
	Executable bool
	Remote     string // if it is not the default one
	Unpushed   bool   // it has push: false
	Import     *Import
	Doubt      error // why its stage could not be read, so that dvc.lock alone speaks for it

	entry, deps *yaml.Node
}

// Recorded reports whether anything says which bytes the output has. Nothing does for a stage that never ran.
func (o *Output) Recorded() bool {
	return o.MD5 != "" || o.ETag != "" || o.Files != nil || o.Import != nil
}

// Within reports whether a path is dir or below it.
func Within(p, dir string) bool { return dir == "." || p == dir || strings.HasPrefix(p, dir+"/") }

// IsOwnFile reports whether a path is one of the files that say what DVC tracks.
func IsOwnFile(p string) bool {
	name := path.Base(p)
	return path.Ext(name) == ".dvc" || name == annotation.DVCFile || name == LockFile || name == IgnoreFile
}

// ReadOutputs returns what a .dvc file, or a dvc.lock with its dvc.yaml, keeps out of Git.
// With an error, it still returns the outputs that it could read.
func ReadOutputs(fsys fs.FS, name string) (outputs []*Output, err error) {
	if path.Base(name) == LockFile {
		outputs, err = pipelineOutputs(fsys, name)
	} else {
		outputs, err = fileOutputs(fsys, name)
	}
	return slices.DeleteFunc(outputs, func(o *Output) bool { return !fs.ValidPath(o.Path) || o.Path == "." }), err
}

// readOwn reads one of DVC's own files.
func readOwn(fsys fs.FS, name string) (*yamldoc.Doc, error) {
	doc, err := yamldoc.Read(fsys, name)
	if err == nil && bytes.HasPrefix(doc.Text, []byte("version https://git-lfs.")) {
		return nil, fmt.Errorf("%s is itself in Git LFS, from where DVC's own files are not read; exclude it in .gitattributes, run git add --renormalize, and register a new version", name)
	}
	return doc, err
}

func fileOutputs(fsys fs.FS, name string) ([]*Output, error) {
	doc, err := readOwn(fsys, name)
	if err != nil {
		return nil, err
	}
	if !yamldoc.IsMap(doc.Root) || yamldoc.Find(doc.Root, "outs").Value == nil && yamldoc.Find(doc.Root, "cmd").Value == nil {
		return nil, fmt.Errorf("%s has no outs; write it again with dvc add", name)
	}
	for _, entry := range yamldoc.Items(yamldoc.Find(doc.Root, "outs").Value) {
		if yamldoc.Text(entry, "path") == "" {
			return nil, doc.Errorf(entry, "this output has no path; write the file again with dvc add")
		}
	}
	dir := annotation.FromRoot(path.Dir(name), "./"+yamldoc.Text(doc.Root, "wdir"))
	outputs := slices.DeleteFunc(outputsOf(doc.Root, name, dir), func(o *Output) bool { return strings.EqualFold(yamldoc.Text(o.entry, "cache"), "false") })
	for _, o := range outputs {
		o.Import, o.deps = importOf(doc.Root, dir), yamldoc.Find(doc.Root, "deps").Value
	}
	return outputs, nil
}

// pipelineOutputs lets dvc.yaml decide what exists: DVC leaves the records of removed stages and outputs in dvc.lock.
func pipelineOutputs(fsys fs.FS, lockName string) (outputs []*Output, faults error) {
	lock, lockErr := readOwn(fsys, lockName)
	if errors.Is(lockErr, fs.ErrNotExist) {
		// No stage has run, so a fault in one hides nothing that could be delivered.
		lock, lockErr = &yamldoc.Doc{}, nil
		defer func() {
			if !errors.Is(faults, textfile.ErrUnavailable) {
				faults = nil
			}
		}()
	}
	p, err := ReadPipeline(fsys, path.Join(path.Dir(lockName), annotation.DVCFile))
	if err != nil {
		return nil, err
	}
	stages := p.Stages()
	if len(stages) == 0 {
		return nil, nil
	}
	if lockErr != nil {
		return nil, lockErr
	}
	section := yamldoc.Find(lock.Root, "stages").Value
	if yamldoc.Text(lock.Root, "schema") == "" && section == nil {
		section = lock.Root // as DVC 1 wrote it
	}
	records := map[string]*yaml.Node{}
	for _, record := range yamldoc.Pairs(section) {
		if err := lock.Unique(record); err != nil {
			return nil, err
		}
		records[record.Key.Value] = record.Value
	}
	seen := map[string]bool{} // A foreach may name one member twice.
	for _, s := range stages {
		declared, err := s.Outputs()
		switch {
		case seen[s.Name]:
		case err == nil:
			outputs = append(outputs, withHashes(declared, outputsOf(records[s.Name], lockName, s.Dir), lockName)...)
		case s.Dir == "" || errors.Is(err, textfile.ErrUnavailable):
			faults = errors.Join(faults, err)
		default:
			// DVC may read a variable that is not understood here.
			for name, record := range records {
				if name == s.Name || s.Err != nil && strings.HasPrefix(name, s.Name+"@") {
					for _, o := range outputsOf(record, lockName, s.Dir) {
						o.Doubt, outputs = err, append(outputs, o)
					}
				}
			}
		}
		seen[s.Name] = true
	}
	return outputs, faults
}

func withHashes(declared []Declared, locked []*Output, lockName string) (outputs []*Output) {
	byPath := map[string]*Output{}
	for _, o := range locked {
		byPath[o.Path] = o
	}
	for _, d := range declared {
		o := cmp.Or(byPath[d.Path], &Output{Record: Record{Path: d.Path}, File: lockName})
		if o.Remote, o.Unpushed = cmp.Or(d.Remote, o.Remote), !d.Pushed; d.Cached && !slices.Contains(outputs, o) {
			outputs = append(outputs, o)
		}
	}
	return outputs
}

func outputsOf(stage *yaml.Node, file, dir string) (outputs []*Output) {
	for _, entry := range yamldoc.Items(yamldoc.Find(stage, "outs").Value) {
		o := &Output{Record: recordOf(entry, yamldoc.Text(entry, "hash") == ""), File: file, Remote: yamldoc.Text(entry, "remote"), entry: entry,
			Executable: strings.EqualFold(yamldoc.Text(entry, "isexec"), "true"), Unpushed: strings.EqualFold(yamldoc.Text(entry, "push"), "false")}
		o.Path = annotation.FromRoot(dir, o.Path)
		o.Count, _ = strconv.ParseInt(yamldoc.Text(entry, "nfiles"), 10, 64)
		outputs = append(outputs, o)
	}
	return outputs
}

func recordOf(entry *yaml.Node, legacy bool) Record {
	fields := map[string]string{}
	take := func(n *yaml.Node) {
		for _, p := range yamldoc.Pairs(n) {
			if !yamldoc.IsNull(p.Value) {
				fields[p.Key.Value] = p.Value.Value
			}
		}
	}
	take(entry)
	// DVC takes the first remote's entry, whatever that remote is called now.
	if clouds := yamldoc.Pairs(yamldoc.Find(entry, "cloud").Value); len(clouds) > 0 {
		take(clouds[0].Value)
	}
	r := Record{Path: cmp.Or(fields["relpath"], fields["path"]), MD5: strings.ToLower(fields["md5"]), Legacy: legacy,
		Version: fields["version_id"], ETag: cmp.Or(fields["etag"], fields["checksum"])}
	r.Size, _ = strconv.ParseInt(fields["size"], 10, 64)
	for _, file := range yamldoc.Items(yamldoc.Find(entry, "files").Value) {
		r.Files = append(r.Files, recordOf(file, legacy))
	}
	return r
}
