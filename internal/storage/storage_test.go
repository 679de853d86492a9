package storage_test

import (
	"encoding/base64"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"

	"github.com/org/gto-action/internal/download"
	"github.com/org/gto-action/internal/environ"
	. "github.com/org/gto-action/internal/gittest"
	"github.com/org/gto-action/internal/storage"
)

// machine is a home folder, and a server that sends each request back as its answer.
type machine struct {
	t    *testing.T
	home string
	*httptest.Server
}

func echo(w http.ResponseWriter, r *http.Request) {
	switch {
	case r.URL.Path == "/token":
		w.Header().Set("Content-Type", "application/json")
		fmt.Fprint(w, `{"access_token": "granted", "token_type": "Bearer", "expires_in": 3600}`)
	case strings.Contains(r.URL.Path, "private"):
		w.WriteHeader(http.StatusForbidden)
	case strings.Contains(r.URL.Path, "abroad") && !strings.Contains(r.Header.Get("Authorization"), "/eu-north-1/"):
		w.Header().Set("X-Amz-Bucket-Region", "eu-north-1")
		w.WriteHeader(http.StatusMovedPermanently)
	case strings.Contains(r.URL.Path, "silent"):
		<-r.Context().Done()
	default:
		fmt.Fprintln(w, r.Host+r.URL.RequestURI(), r.Header)
	}
}

// newMachine hides the process's own credentials, which the clouds' libraries would find.
func newMachine(t *testing.T) machine {
	for _, name := range []string{"ACCESS_KEY_ID", "SECRET_ACCESS_KEY", "PROFILE", "DEFAULT_PROFILE", "WEB_IDENTITY_TOKEN_FILE", "CA_BUNDLE",
		"CONTAINER_CREDENTIALS_RELATIVE_URI", "CONTAINER_CREDENTIALS_FULL_URI"} {
		t.Setenv("AWS_"+name, "")
	}
	m := machine{t, t.TempDir(), httptest.NewServer(http.HandlerFunc(echo))}
	t.Cleanup(m.Close)
	return m
}

// read takes settings in lower case and variables in upper case, where @ stands for the server and ~ for the home folder.
func (m machine) read(pairs string) (string, error) {
	keys, env := map[string]string{}, environ.Env{"HOME=" + m.home}
	for pair := range strings.FieldsSeq(pairs) {
		pair = strings.NewReplacer("@", m.URL, "~", m.home).Replace(pair)
		if key, value, _ := strings.Cut(pair, "="); key == strings.ToLower(key) {
			keys[key] = value
		} else {
			env = append(env, pair)
		}
	}
	store, err := storage.Open(m.t.Context(), keys, storage.Options{Env: env, Brief: true})
	if err != nil {
		return "", err
	}
	body, err := store.Open(m.t.Context(), storage.Object{Key: "a b/c", Version: env.Get("VERSION")}, download.Span{})
	if err != nil {
		return "", err
	}
	defer body.Close()
	text, err := io.ReadAll(body)
	return string(text), err
}

func TestTheRequestThatEachRemoteGets(t *testing.T) {
	m := newMachine(t)
	Write(t, filepath.Join(m.home, ".aws/credentials"), "[default]\naws_access_key_id = FILE\naws_secret_access_key = s\n[ml]\naws_access_key_id = PROFILE\naws_secret_access_key = s\n")
	Write(t, filepath.Join(m.home, ".aws/config"), "[profile ml]\nregion = ap-south-1\nendpoint_url = "+m.URL+"/profile\n")
	Write(t, filepath.Join(m.home, ".netrc"), "machine elsewhere login no password no\nmachine 127.0.0.1\n  login me\n  password netrc\n")
	Write(t, filepath.Join(m.home, "google.json"), `{"type": "authorized_user", "client_id": "i", "client_secret": "s", "refresh_token": "r", "token_uri": "`+m.URL+`/token"}`)
	basic := func(login string) string { return "Basic " + base64.StdEncoding.EncodeToString([]byte(login)) }
	const s3, variables = "url=s3://b/p endpointurl=@ ", "AWS_ACCESS_KEY_ID=ENV AWS_SECRET_ACCESS_KEY=s "
	for pairs, want := range map[string][]string{
		"url=@/p/":                            {"/p/a%20b/c ", basic("me:netrc")},
		"url=@ auth=basic user=me password=p": {basic("me:p")},
		"url=@ auth=custom custom_auth_header=X-Key password=p": {"X-Key:[p]"},

		s3 + "VERSION=1": {"/b/p/a%20b/c?versionId=1 ", "Credential=FILE/", "/us-east-1/s3/"},
		s3 + variables + "AWS_SESSION_TOKEN=t AWS_REGION=sa-east-1": {"Credential=ENV/", "Security-Token:[t]", "/sa-east-1/"},
		s3 + variables + "access_key_id=OWN secret_access_key=s":    {"Credential=OWN/"},
		s3 + "sse_customer_key=a2V5":                                {"Customer-Key:[a2V5]", "Customer-Key-Md5:[PG4LipwVIkqCKLmpjKFTHQ==]"},
		variables + "url=s3://b profile=ml":                         {"/profile/b/a", "Credential=PROFILE/", "/ap-south-1/"},
		"url=s3://abroad AWS_ENDPOINT_URL=@":                        {"/eu-north-1/"},
		"url=s3://b use_ssl=false region=eu-west-1 HTTP_PROXY=@":    {"b.s3.eu-west-1.amazonaws.com/a%20b/c "},
		"url=s3://b.c use_ssl=false HTTP_PROXY=@":                   {"s3.us-east-1.amazonaws.com/b.c/a%20b/c "},

		"url=gs://b/p endpointurl=@ credentialpath=~/google.json VERSION=7":               {"/b/b/o/p%2Fa%20b%2Fc?alt=media&generation=7 ", "Bearer granted"},
		"url=gs://b STORAGE_EMULATOR_HOST=@ GOOGLE_APPLICATION_CREDENTIALS=~/google.json": {"Bearer granted"},

		"url=azure://c/p connection_string=AccountName=n;AccountKey=a2V5;BlobEndpoint=@/n":                   {"/n/c/p/a%20b/c ", "SharedKey n:"},
		"url=azure://c VERSION=1 AZURE_STORAGE_CONNECTION_STRING=BlobEndpoint=@;SharedAccessSignature=sig=s": {"/c/a%20b/c?sig=s&versionid=1 "},
	} {
		got, err := m.read(pairs)
		if err != nil {
			t.Errorf("%s: %v", pairs, err)
		}
		Mentions(t, got, want...)
	}
}

func TestMissingCredentialsAndDeniedAccessDiffer(t *testing.T) {
	m := newMachine(t)
	for pairs, want := range map[string]error{
		"url=s3://b endpointurl=@":                                           download.ErrNoCredentials,
		"url=s3://private endpointurl=@ allow_anonymous_login=true":          download.ErrNoCredentials,
		"url=s3://private endpointurl=@ access_key_id=i secret_access_key=s": download.ErrDenied,
		"url=gs://private endpointurl=@":                                     download.ErrNoCredentials,
		"url=gs://b endpointurl=@ credentialpath=~/absent":                   download.ErrNoCredentials,
		"url=azure://c": download.ErrNoCredentials,
		"url=azure://private connection_string=BlobEndpoint=@;SharedAccessSignature=sig=s": download.ErrDenied,
		"url=@ auth=basic user=me": download.ErrNoCredentials,
		"url=~":                    download.ErrMissing,
	} {
		if _, err := m.read(pairs); !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", pairs, err, want)
		} else {
			Lacks(t, err.Error(), "IMDS")
		}
	}
}

func TestNoSettingIsIgnored(t *testing.T) {
	m := newMachine(t)
	for pairs, why := range map[string]string{"url=ssh://127.0.0.1/x": "ssh://", "url=@ novelty=1": `"novelty"`, "url=@ auth=digest": "digest",
		"url=s3://b endpointurl=@ use_ssl=maybe": `"maybe"`, "url=s3://b endpointurl=@ AWS_USE_FIPS_ENDPOINT=true": "fips"} {
		_, err := m.read(pairs)
		unsupported, _ := errors.AsType[storage.Unsupported](err)
		Mentions(t, string(unsupported), why)
	}
	_, err := m.read("url=@/silent read_timeout=0.05")
	Fails(t, err, "did not answer for 50ms")
}

func TestCertificates(t *testing.T) {
	m := machine{t, t.TempDir(), httptest.NewTLSServer(http.HandlerFunc(echo))}
	defer m.Close()
	Write(t, filepath.Join(m.home, "ca.pem"), string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: m.Certificate().Raw})))
	for setting, trusted := range map[string]bool{"": false, "ssl_verify=true": false, "ssl_verify=False": true, "ssl_verify=~/ca.pem": true} {
		_, err := m.read("url=@ " + setting)
		Equal(t, err == nil, trusted)
	}
}
