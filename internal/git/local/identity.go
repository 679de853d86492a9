package local

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/mail"
	"strings"
	"time"

	"github.com/org/gto-action/internal/git"
)

// Identity returns who is writing, as Git would decide it. In GitHub Actions it falls back to the actor.
func (r *Repo) Identity(ctx context.Context) (git.Signature, error) {
	c, err := r.Config(ctx)
	if err != nil {
		return git.Signature{}, err
	}
	env := r.Site.Env
	s := git.Signature{
		Name:  cmp.Or(env.Get("GIT_COMMITTER_NAME"), c.Get("committer.name"), c.Get("user.name")),
		Email: cmp.Or(env.Get("GIT_COMMITTER_EMAIL"), c.Get("committer.email"), c.Get("user.email"), env.Get("EMAIL")),
	}
	if actor := env.Get("GITHUB_ACTOR"); actor != "" && env.Get("GITHUB_ACTIONS") == "true" {
		s.Name = cmp.Or(s.Name, actor)
		s.Email = cmp.Or(s.Email, strings.TrimPrefix(env.Get("GITHUB_ACTOR_ID")+"+"+actor, "+")+"@users.noreply.github.com")
	}
	clean := strings.NewReplacer("<", "", ">", "", "\n", " ")
	s.Name, s.Email = strings.TrimSpace(clean.Replace(s.Name)), strings.TrimSpace(clean.Replace(s.Email))
	if s.Name == "" || s.Email == "" {
		return s, errors.New(`a tag needs an author, and Git has no identity here; run: git config --global user.name "Your Name" && git config --global user.email you@example.com`)
	}
	return s, nil
}

// Now returns the date for a new object: GIT_COMMITTER_DATE, else the clock's.
func (r *Repo) Now() (time.Time, error) {
	date := r.Site.Env.Get("GIT_COMMITTER_DATE")
	if date == "" {
		return time.Now(), nil
	}
	raw := strings.TrimPrefix(date, "@")
	if seconds, _, _ := strings.Cut(raw, " "); seconds != "" && strings.Trim(seconds, "0123456789") == "" && len(seconds) > 2 {
		return git.ParseDate(raw), nil
	}
	for _, form := range []string{"2006-01-02 15:04:05Z07:00", "2006-01-02 15:04:05 -0700", "2006-01-02 15:04:05-0700", time.DateTime} {
		if t, err := time.ParseInLocation(form, strings.Replace(date, "T", " ", 1), time.Local); err == nil {
			return t, nil
		}
	}
	t, err := mail.ParseDate(date)
	if err != nil {
		return t, fmt.Errorf("cannot read GIT_COMMITTER_DATE %q; write it like 2024-05-01T12:00:00+02:00", date)
	}
	return t, nil
}
