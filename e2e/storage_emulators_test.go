//go:build storage

package e2e

import (
	"encoding/base64"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/org/gto-action/internal/environ"
	. "github.com/org/gto-action/internal/gittest"
)

// offline returns an environment in which DVC and the emulators call no other host. A request that heeds the proxy and tries fails the test.
func offline(t *testing.T, env environ.Env) environ.Env {
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		t.Errorf("a request tried to leave this machine, for %s", r.Host)
		w.WriteHeader(http.StatusForbidden)
	}))
	t.Cleanup(proxy.Close)
	settings := t.TempDir()
	Write(t, settings+"/config", "[core]\ncheck_update = false\n")
	return env.With("http_proxy="+proxy.URL, "https_proxy="+proxy.URL, "no_proxy=127.0.0.1", "AWS_EC2_METADATA_DISABLED=true", "NO_GCE_CHECK=true",
		"GCSFS_EXPERIMENTAL_ZB_HNS_SUPPORT=false", "DVC_NO_ANALYTICS=1", "DVC_SYSTEM_CONFIG_DIR="+settings, "DVC_SITE_CACHE_DIR="+t.TempDir())
}

// emulate starts a server on loopback, in whose command PORT stands for a free port, and returns its address.
func emulate(t *testing.T, env environ.Env, command string) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	Must(t, err)
	address := listener.Addr().(*net.TCPAddr)
	Must(t, listener.Close())
	args := strings.Fields(strings.ReplaceAll(command, "PORT", fmt.Sprint(address.Port)))
	server := exec.CommandContext(t.Context(), args[0], args[1:]...)
	server.Dir, server.Env = t.TempDir(), env
	Must(t, server.Start())
	t.Cleanup(func() { _ = server.Wait() })
	for range 1200 {
		if conn, err := net.Dial("tcp", address.String()); err == nil {
			conn.Close()
			return "http://" + address.String()
		}
		time.Sleep(100 * time.Millisecond)
	}
	t.Fatalf("%s did not start", args[0])
	return ""
}

func send(t *testing.T, method, address, kind, body string) {
	request, err := http.NewRequestWithContext(t.Context(), method, address, strings.NewReader(body))
	Must(t, err)
	request.Header.Set("Content-Type", kind)
	response, err := http.DefaultClient.Do(request)
	Must(t, err)
	response.Body.Close()
	Equal(t, response.StatusCode, http.StatusOK)
}

// startS3 returns the settings of a remote in a bucket that keeps versions.
func startS3(t *testing.T, env environ.Env) string {
	address := emulate(t, env, "moto_server --host 127.0.0.1 --port PORT")
	send(t, http.MethodPut, address+"/models", "application/xml", "")
	send(t, http.MethodPut, address+"/models?versioning", "application/xml", "<VersioningConfiguration><Status>Enabled</Status></VersioningConfiguration>")
	return "url = s3://models/dvc\naccess_key_id = dummy\nsecret_access_key = dummy\nregion = us-east-1\nendpointurl = " + address
}

// startGoogle is startS3 for Google Cloud Storage.
func startGoogle(t *testing.T, env environ.Env) string {
	address := emulate(t, env, "fake-gcs-server -scheme http -host 127.0.0.1 -port PORT -backend memory -external-url http://127.0.0.1:PORT")
	send(t, http.MethodPost, address+"/storage/v1/b", "application/json", `{"name": "models", "versioning": {"enabled": true}}`)
	return "url = gs://models/dvc\nallow_anonymous_login = true\nendpointurl = " + address
}

// startAzure returns the settings of a remote whose server checks each request's signature.
func startAzure(t *testing.T, env environ.Env) string {
	key := base64.StdEncoding.EncodeToString([]byte("a key for the emulator"))
	address := emulate(t, env.With("AZURITE_ACCOUNTS=acme:"+key),
		"azurite-blob --disableTelemetry --silent --inMemoryPersistence --skipApiVersionCheck --blobHost 127.0.0.1 --blobPort PORT")
	connection := "DefaultEndpointsProtocol=http;AccountName=acme;AccountKey=" + key + ";BlobEndpoint=" + address + "/acme"
	run(t, "", env, filepath.Join(Root(), ".tools/python/bin/python"), "-c",
		"import sys, azure.storage.blob as b; b.ContainerClient.from_connection_string(sys.argv[1], 'models').create_container()", connection)
	return "url = azure://models/dvc\nconnection_string = " + connection
}

// startWeb returns the settings of a remote that takes uploads, and wants a password.
func startWeb(t *testing.T, _ environ.Env) string {
	dir := t.TempDir()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var text strings.Builder
		if _, password, _ := r.BasicAuth(); password != "a#b" {
			w.WriteHeader(http.StatusUnauthorized)
		} else if r.Method != http.MethodPost {
			http.FileServer(http.Dir(dir)).ServeHTTP(w, r)
		} else if _, err := io.Copy(&text, r.Body); err == nil {
			Write(t, filepath.Join(dir, r.URL.Path), text.String())
		}
	}))
	t.Cleanup(server.Close)
	return "auth = basic\nuser = me\npassword = 'a#b'\nurl = " + server.URL
}
