package git

import (
	"bytes"
	"context"
	"runtime"

	"golang.org/x/sync/errgroup"
)

// Tag is a tag ref with what its object says.
type Tag struct {
	Name      string // the ref's
	Misnamed  string // the name in the object, if that is another
	Object    string
	Annotated bool
	Signed    bool
	Commit    string // "" if the tag leads to a tree or blob
	Tagger    Signature
	Message   string // trimmed, and without a signature
}

// ReadTags reads the objects of tag refs on all cores, following tags of tags.
func (g *Graph) ReadTags(ctx context.Context, refs []Ref) ([]Tag, error) {
	if err := g.source.Obtain(ctx, IDs(refs), KindTag); err != nil {
		return nil, err
	}
	tags := make([]Tag, len(refs))
	var group errgroup.Group
	for start, size := 0, max(500, len(refs)/runtime.GOMAXPROCS(0)+1); start < len(refs); start += size {
		group.Go(func() (err error) {
			var parser TagParser
			for i := start; err == nil && i < min(start+size, len(refs)); i++ {
				tags[i] = Tag{Name: refs[i].Tag(), Object: refs[i].ID}
				err = parser.Read(g.source.Read, &tags[i])
			}
			return err
		})
	}
	err := group.Wait()
	for i := 0; err == nil && i < len(tags); i++ {
		// Where there is no tagger, the committer stands in.
		if t := &tags[i]; t.Annotated && t.Tagger.When.IsZero() && t.Commit != "" {
			var c *Commit
			if c, err = g.Commit(ctx, t.Commit); err == nil {
				t.Tagger = c.Committer
			}
		}
	}
	return tags, err
}

// TagParser reads one tag after another, and reuses its memory.
type TagParser struct {
	signatures signatureParser
	buf        []byte
}

// Read fills in a tag that has its Name and Object.
func (p *TagParser) Read(read func(id string, visit func(Object) error) error, t *Tag) (err error) {
	for id := t.Object; err == nil && id != ""; {
		err = read(id, func(o Object) (err error) {
			if id = ""; o.Kind == KindCommit {
				t.Commit = o.ID
			} else if o.Kind == KindTag {
				p.buf, err = o.Bytes(p.buf)
				id = p.parse(t)
			}
			return err
		})
	}
	return err
}

// parse returns the target's hash if that is another tag. Of an inner tag, only the target counts.
func (p *TagParser) parse(t *Tag) (inner string) {
	var target, kind []byte
	message := Fields(p.buf, func(key, value []byte) {
		switch key := string(key); {
		case key == "object":
			target = value
		case key == "type":
			kind = value
		case key == "tagger" && !t.Annotated:
			t.Tagger = p.signatures.parse(value)
		case key == "tag" && !t.Annotated && string(value) != t.Name:
			t.Misnamed = string(value)
		}
	})
	if text := unsigned(message); !t.Annotated {
		t.Annotated, t.Signed, t.Message = true, len(text) < len(message), string(bytes.TrimSpace(text))
	}
	if string(kind) == "commit" {
		t.Commit = string(target)
	} else if string(kind) == "tag" {
		inner = string(target)
	}
	return inner
}

func unsigned(message []byte) []byte {
	at := bytes.LastIndex(message, []byte("-----BEGIN "))
	if at < 0 || at > 0 && message[at-1] != '\n' {
		return message
	}
	for _, kind := range []string{"PGP SIGNATURE", "PGP MESSAGE", "SSH SIGNATURE", "SIGNED MESSAGE"} {
		if bytes.HasPrefix(message[at:], []byte("-----BEGIN "+kind+"-----")) {
			return message[:at]
		}
	}
	return message
}
