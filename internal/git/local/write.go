package local

import (
	"bufio"
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"github.com/klauspost/compress/zlib"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/pack"
	"github.com/org/gto-action/internal/git/program"
)

// WriteBlob stores a short text and returns the blob's hash.
func (r *Repo) WriteBlob(_ context.Context, text string) (string, error) {
	return r.writeText(git.KindBlob, text)
}

// WriteFile stores an open file's bytes as they are, streaming them, and returns the blob's hash.
func (r *Repo) WriteFile(ctx context.Context, f *os.File, size int64) (string, error) {
	if r.Site.Program == "" || size <= program.BigFile || r.Site.DryRun {
		return r.writeObject(git.KindBlob, size, git.Interruptible(ctx, f))
	}
	id, err := program.WriteFile(ctx, r.Site, f.Name())
	return r.note(id), err
}

func (r *Repo) note(id string) string {
	if r.written != nil {
		r.written[id] = true
	}
	return id
}

func (r *Repo) writeText(kind git.Kind, text string) (string, error) {
	return r.writeObject(kind, int64(len(text)), strings.NewReader(text))
}

// writeObject stores a loose object. The git program would need a process for each.
func (r *Repo) writeObject(kind git.Kind, size int64, content io.Reader) (string, error) {
	sum, header := pack.NewHash(r.idSize), string(pack.Header(kind, size))
	if r.Site.DryRun {
		_, err := io.Copy(sum, io.MultiReader(strings.NewReader(header), content))
		return hex.EncodeToString(sum.Sum(nil)), err
	}
	store, err := os.Stat(r.Site.Path("objects"))
	if err != nil {
		return "", err
	}
	temp, err := os.CreateTemp(r.Site.Path("objects"), "tmp_obj_")
	if err != nil {
		return "", err
	}
	defer os.Remove(temp.Name())
	buffered := bufio.NewWriterSize(temp, 64<<10)
	deflate, _ := zlib.NewWriterLevel(buffered, zlib.BestSpeed)
	both := io.MultiWriter(sum, deflate)
	fmt.Fprint(both, header)
	n, err := io.Copy(both, content)
	if err == nil && n != size {
		err = errors.New("the file changed while it was being read; run the command again")
	}
	if err := errors.Join(err, deflate.Close(), buffered.Flush(), temp.Close()); err != nil {
		return "", err
	}
	id := r.note(hex.EncodeToString(sum.Sum(nil)))
	target := r.Site.Path("objects/" + id[:2] + "/" + id[2:])
	if exists(target) {
		return id, nil
	}
	// Taking the modes from the object store keeps a shared repository shared.
	if os.Mkdir(filepath.Dir(target), 0o777) == nil {
		_ = os.Chmod(filepath.Dir(target), store.Mode())
	}
	if err := os.Chmod(temp.Name(), store.Mode().Perm()&0o444); err != nil {
		return "", err
	}
	if err := os.Rename(temp.Name(), target); err != nil && !exists(target) {
		return "", err
	}
	return id, nil
}

// WriteTree stores the folders that hold the given files and returns the top one's hash.
func (r *Repo) WriteTree(ctx context.Context, files []git.Entry) (string, error) {
	// Git sorts a folder as if its name ended in a slash.
	entries, folders := map[string]git.Entry{}, map[string][]git.Entry{}
	for _, f := range files {
		if name, rest, nested := strings.Cut(f.Path, "/"); nested {
			folders[name] = append(folders[name], git.Entry{Path: rest, Mode: f.Mode, ID: f.ID})
		} else {
			entries[name] = f
		}
	}
	for name, content := range folders {
		if _, both := entries[name]; both {
			return "", fmt.Errorf("%q would be both a file and a folder; rename one", name)
		}
		id, err := r.WriteTree(ctx, content)
		if err != nil {
			return "", err
		}
		entries[name+"/"] = git.Entry{Path: name, Mode: git.Folder, ID: id}
	}
	var tree strings.Builder
	for _, key := range slices.Sorted(maps.Keys(entries)) {
		e := entries[key]
		id, err := hex.DecodeString(e.ID)
		if err != nil {
			return "", err
		}
		fmt.Fprintf(&tree, "%o %s\x00%s", e.Mode, e.Path, id)
	}
	return r.writeText(git.KindTree, tree.String())
}

// WriteCommit stores a commit that has no parent.
func (r *Repo) WriteCommit(_ context.Context, tree string, who git.Signature, message string) (string, error) {
	return r.writeText(git.KindCommit, fmt.Sprintf("tree %s\nauthor %s\ncommitter %[2]s\n\n%s\n", tree, who, strings.TrimSpace(message)))
}

// WriteTag stores a tag object, signed if tag.gpgSign says so, but makes no ref.
func (r *Repo) WriteTag(ctx context.Context, t git.Tag) (string, error) {
	c, err := r.Config(ctx)
	if err != nil {
		return "", err
	}
	if !c.Enabled("tag.gpgsign") {
		return r.writeText(git.KindTag, fmt.Sprintf("object %s\ntype commit\ntag %s\ntagger %s\n\n%s\n", t.Commit, t.Name, t.Tagger, strings.TrimSpace(t.Message)))
	}
	if r.Site.Program == "" {
		return "", fmt.Errorf("tag.gpgSign is set, and %w", git.ErrNeedsProgram)
	}
	aside, err := Scratch(r.Site, r.SHA256())
	if err != nil {
		return "", err
	}
	defer aside.Close()
	if err = program.Sign(ctx, git.Access{Site: r.Site, Config: c}, aside.Site.Layout, t); err == nil {
		// Git 2.39 reports success, and makes a plain tag, when an SSH key cannot sign.
		t = git.Tag{Name: t.Name, Object: readLine(aside.Site.Path(git.TagPrefix + t.Name))}
		if err = new(git.TagParser).Read(r.Read, &t); err == nil && !t.Signed {
			err = errors.New("git made no signature")
		}
	}
	if err != nil {
		return "", fmt.Errorf("cannot sign %q, as tag.gpgSign asks: %w; check user.signingKey", t.Name, err)
	}
	return t.Object, nil
}
