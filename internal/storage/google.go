package storage

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/google"

	"github.com/org/gto-action/internal/download"
	"github.com/org/gto-action/internal/retry"
)

const (
	googleScope  = "https://www.googleapis.com/auth/devstorage.read_only"
	googleAdvice = "set GOOGLE_APPLICATION_CREDENTIALS or run gcloud auth application-default login, or in a workflow run google-github-actions/auth first"
)

type googleBucket struct {
	client          *http.Client
	tokens          func() (oauth2.TokenSource, error) // the source is nil if there are no credentials
	objects, prefix string
}

func openGoogle(ctx context.Context, s settings) (Store, error) {
	client, err := s.client("")
	if err != nil {
		return nil, err
	}
	endpoint := cmp.Or(s.keys["endpointurl"], s.Env.Get("STORAGE_EMULATOR_HOST"), "default")
	if endpoint == "default" {
		endpoint = "storage.googleapis.com"
	}
	if !strings.Contains(endpoint, "://") {
		endpoint = "https://" + endpoint
	}
	bucket, prefix := s.bucket()
	g := &googleBucket{client: client, prefix: prefix, objects: strings.TrimRight(endpoint, "/") + "/download/storage/v1/b/" + escape(bucket) + "/o/"}

	gcloud := filepath.Join(s.home(), ".config", "gcloud")
	if runtime.GOOS == "windows" {
		gcloud = filepath.Join(s.Env.Get("APPDATA"), "gcloud")
	}
	file := cmp.Or(s.keys["credentialpath"], s.Env.Get("GOOGLE_APPLICATION_CREDENTIALS"),
		ifExists(filepath.Join(cmp.Or(s.Env.Get("CLOUDSDK_CONFIG"), gcloud), "application_default_credentials.json")))
	public := s.is("allow_anonymous_login", "true")
	if file == "" && !public && ifExists(filepath.Join(s.home(), ".gcs_tokens")) != "" {
		return nil, Unsupported("its credentials are in ~/.gcs_tokens, which only Python reads")
	}
	g.tokens = sync.OnceValues(func() (oauth2.TokenSource, error) {
		if file != "" && !public {
			return googleFile(context.WithValue(ctx, oauth2.HTTPClient, client), file)
		}
		if !public && !s.Brief && !strings.EqualFold(s.Env.Get("NO_GCE_CHECK"), "true") {
			if found, err := google.FindDefaultCredentials(ctx, googleScope); err == nil {
				return found.TokenSource, nil
			}
		}
		return nil, nil // DVC too tries last whether the bucket is public.
	})
	return g, nil
}

func ifExists(path string) string {
	if _, err := os.Stat(path); err != nil {
		return ""
	}
	return path
}

func googleFile(ctx context.Context, name string) (oauth2.TokenSource, error) {
	text, err := os.ReadFile(name)
	if err != nil {
		return nil, err
	}
	var file struct{ Type google.CredentialsType }
	if json.Unmarshal(text, &file) != nil {
		return nil, fmt.Errorf("%s is not JSON", name)
	}
	found, err := google.CredentialsFromJSONWithType(ctx, text, file.Type, googleScope)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return found.TokenSource, nil
}

func (g *googleBucket) Open(ctx context.Context, o Object, span download.Span) (*download.Body, error) {
	address := g.objects + strings.ReplaceAll(escape(join(g.prefix, o.Key)), "/", "%2F") + "?alt=media"
	if o.Version != "" {
		address += "&generation=" + url.QueryEscape(o.Version)
	}
	request, err := newRequest(ctx, address, span)
	if err != nil {
		return nil, err
	}
	tokens, err := g.tokens()
	if err == nil && tokens != nil {
		var token *oauth2.Token
		if token, err = tokens.Token(); err == nil {
			token.SetAuthHeader(request)
		}
	}
	if _, passing := errors.AsType[*retry.Passing](err); passing {
		return nil, err
	} else if err != nil {
		return nil, noCredentials(ctx, err, googleAdvice)
	}
	body, err := fetchRanged(g.client, request)
	if tokens == nil {
		err = download.Anonymous(err, googleAdvice)
	}
	if err == nil {
		body.ETag = "" // It is not the one that DVC records.
	}
	return body, err
}
