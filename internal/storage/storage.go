// Package storage reads objects from the places that DVC remotes name: folders,
// web servers, S3, Google Cloud Storage and Azure Blob Storage. It takes DVC's settings for them.
//
// The clouds' libraries only find credentials. Beyond the variables named here,
// they read the process's own environment, as they do in every other program.
package storage

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/org/gto-action/internal/download"
	"github.com/org/gto-action/internal/environ"
	"github.com/org/gto-action/internal/retry"
	"github.com/org/gto-action/internal/web"
)

// Object is a path below a store's URL, or with none the URL itself.
type Object struct {
	Key     string
	Version string // "" for the current one
}

// Store may be used by many goroutines.
type Store interface {
	Open(ctx context.Context, o Object, span download.Span) (*download.Body, error)
}

// Options are what a store needs besides its settings.
type Options struct {
	Env environ.Env
	// Brief gives up on a silent server within seconds. It also leaves out the last step of each
	// search for credentials: asking the machine's metadata service, which is slow where there is none.
	Brief bool
}

// Unsupported says why only the dvc program can read a remote.
type Unsupported string

func (u Unsupported) Error() string { return string(u) }

// Open returns the store that a remote's keys describe. It makes no request. The error may be an Unsupported.
func Open(ctx context.Context, keys map[string]string, opts Options) (Store, error) {
	s := settings{keys, opts}
	scheme, rest, isURL := strings.Cut(keys["url"], "://")
	if !isURL {
		scheme = ""
	}
	// The keys after the "|" are for pushing, or cannot change what a read gives.
	var known string
	var open func(context.Context, settings) (Store, error)
	switch strings.ToLower(scheme) {
	case "":
		open, known = openFolder, "| type protected shared slow_link_warning"
	case "http", "https":
		open, known = openWeb, "auth custom_auth_header user password ask_password ssl_verify connect_timeout read_timeout | method"
	case "s3":
		open, known = openS3, "region profile credentialpath configpath endpointurl access_key_id secret_access_key session_token use_ssl ssl_verify allow_anonymous_login "+
			"sse_customer_key sse_customer_algorithm connect_timeout read_timeout | listobjects cache_regions sse sse_kms_key_id acl grant_read grant_read_acp grant_write_acp grant_full_control"
	case "gs":
		open, known = openGoogle, "credentialpath endpointurl allow_anonymous_login | projectname"
	case "azure":
		open, known = openAzure, "connection_string account_name account_key sas_token tenant_id client_id client_secret allow_anonymous_login timeout read_timeout connection_timeout "+
			"exclude_environment_credential exclude_managed_identity_credential | exclude_visual_studio_code_credential exclude_shared_token_cache_credential"
	default:
		return nil, Unsupported(fmt.Sprintf("%s:// is not read directly", scheme))
	}
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		if !slices.Contains(strings.Fields("url jobs version_aware worktree "+known+" verify checksum_jobs no_traverse"), key) {
			return nil, Unsupported(fmt.Sprintf("its setting %q is not known here", key))
		}
		isSwitch := slices.Contains([]string{"version_aware", "worktree", "use_ssl", "allow_anonymous_login", "ask_password"}, key) || strings.HasPrefix(key, "exclude_")
		_, notNumber := strconv.ParseFloat(keys[key], 64)
		if isSwitch && !s.is(key, "true") && !s.is(key, "false") || notNumber != nil && (key == "jobs" || strings.HasSuffix(key, "timeout")) {
			return nil, Unsupported(fmt.Sprintf("the value %q of its setting %q is not understood here", keys[key], key))
		}
	}
	if !strings.HasPrefix(scheme, "http") && isURL && strings.ContainsAny(rest, "?#") {
		return nil, Unsupported("its url has a query")
	}
	return open(ctx, s)
}

// Printable returns an address without the password or signature that it may hold.
func Printable(address string) string {
	scheme, rest, isURL := strings.Cut(address, "://")
	if !isURL {
		return address
	}
	rest, _, _ = strings.Cut(rest, "?")
	host, _, _ := strings.Cut(rest, "/")
	return scheme + "://" + rest[strings.LastIndex(host, "@")+1:]
}

type settings struct {
	keys map[string]string
	Options
}

func (s settings) is(key, value string) bool { return strings.EqualFold(s.keys[key], value) }

func (s settings) home() string { return cmp.Or(s.Env.Get("HOME"), s.Env.Get("USERPROFILE")) }

// bucket splits a cloud's URL.
func (s settings) bucket() (name, prefix string) {
	_, rest, _ := strings.Cut(s.keys["url"], "://")
	name, prefix, _ = strings.Cut(rest, "/")
	return name, strings.Trim(prefix, "/")
}

// client trusts the authorities in caFile, if there is one, unless the settings name others.
func (s settings) client(caFile string) (*http.Client, error) {
	how := web.Settings{Env: s.Env, CAFile: cmp.Or(s.keys["ssl_verify"], caFile), Insecure: s.is("ssl_verify", "false")}
	if how.Insecure {
		how.CAFile = ""
	} else if s.is("ssl_verify", "true") {
		how.CAFile = caFile
	}
	// One limit serves for connecting and for reading, so the longest counts.
	for key, value := range s.keys {
		if seconds, _ := strconv.ParseFloat(value, 64); strings.HasSuffix(key, "timeout") && seconds > 0 {
			how.Silence = max(how.Silence, time.Duration(min(seconds, 1e6)*float64(time.Second)))
		}
	}
	if s.keys["read_timeout"] == "" && how.Silence < retry.Silence {
		how.Silence = retry.Silence
	}
	if s.Brief {
		how.Silence = min(how.Silence, 4*time.Second)
	}
	transport, err := web.NewTransport(how)
	return download.NewClient(transport), err
}

// join puts a slash between the parts that are not empty.
func join(parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), "/")
}

// escape leaves only letters, digits, "-._~" and "/" as they are, which is what signatures expect.
func escape(key string) string {
	return strings.NewReplacer("+", "%20", "%2F", "/").Replace(url.QueryEscape(key))
}

func newRequest(ctx context.Context, address string, span download.Span) (*http.Request, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, fmt.Errorf("%q is not a valid address; correct the remote's settings", Printable(address))
	}
	span.Ask(request)
	return request, nil
}

// fetchRanged is download.Fetch from a service that always serves parts, whether or not it says so.
func fetchRanged(client *http.Client, request *http.Request) (*download.Body, error) {
	body, err := download.Fetch(client, request)
	if err == nil {
		body.Ranges = true
	}
	return body, err
}

// noCredentials words the failure of a cloud's library, which may run to many lines.
func noCredentials(ctx context.Context, cause error, advice string) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	const most = 600
	text := strings.Join(strings.Fields(cause.Error()), " ")
	return fmt.Errorf("%w (%s); %s", download.ErrNoCredentials, text[:min(len(text), most)], advice)
}
