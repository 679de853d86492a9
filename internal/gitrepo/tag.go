package gitrepo

import (
	"bytes"
	"context"
)

// Tag is a tag ref with what its object says.
type Tag struct {
	Name      string // the ref's
	Other     string // the name in the object, if that is another
	Object    string
	Annotated bool
	Commit    string // "" if the tag leads to a tree or blob
	Tagger    Signature
	Message   string // trimmed, and without a signature
}

// ReadTags reads the objects of tag refs, following tags of tags.
func (r *Repo) ReadTags(ctx context.Context, refs []Ref) ([]Tag, error) {
	tags := make([]Tag, len(refs))
	inner := make([]string, len(refs))
	err := r.streamParallel(ctx, idsOf(refs), func() visitor {
		var parser tagParser
		return func(i int, o object) (err error) {
			tags[i], inner[i], err = parser.parse(o, refs[i].Tag())
			tags[i].Name, tags[i].Object = refs[i].Tag(), refs[i].ID
			return err
		}
	})
	for i := 0; err == nil && i < len(tags); i++ {
		if inner[i] != "" || tags[i].Annotated && tags[i].Tagger.When.IsZero() {
			err = r.completeTag(ctx, &tags[i], inner[i])
		}
	}
	return tags, err
}

// completeTag handles the rare shapes: a tag of a tag, and one with no
// tagger, for which the committer stands in.
func (r *Repo) completeTag(ctx context.Context, t *Tag, inner string) error {
	if inner != "" {
		target, err := r.ReadTags(ctx, []Ref{{ID: inner}})
		if err != nil {
			return err
		}
		t.Commit = target[0].Commit
	}
	if !t.Tagger.When.IsZero() || t.Commit == "" {
		return nil
	}
	c, err := r.Commit(ctx, t.Commit)
	if err == nil {
		t.Tagger = c.Committer
	}
	return err
}

type tagParser struct {
	signatures signatureParser
	buf        []byte
}

// parse also returns the target's hash if that is another tag.
func (p *tagParser) parse(o object, name string) (t Tag, inner string, err error) {
	if o.kind == "commit" {
		t.Commit = o.id
	}
	if o.kind != "tag" {
		return t, "", nil
	}
	if p.buf, err = o.bytes(p.buf); err != nil {
		return t, "", err
	}
	var target, kind []byte
	message := fields(p.buf, func(key, value []byte) {
		switch string(key) {
		case "object":
			target = value
		case "type":
			kind = value
		case "tag":
			if string(value) != name {
				t.Other = string(value)
			}
		case "tagger":
			t.Tagger = p.signatures.parse(value)
		}
	})
	switch string(kind) {
	case "commit":
		t.Commit = string(target)
	case "tag":
		inner = string(target)
	}
	t.Annotated, t.Message = true, string(bytes.TrimSpace(unsigned(message)))
	return t, inner, nil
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
