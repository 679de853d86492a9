package storage

import (
	"cmp"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore"
	"github.com/Azure/azure-sdk-for-go/sdk/azcore/policy"
	"github.com/Azure/azure-sdk-for-go/sdk/azidentity"

	"github.com/org/gto-action/internal/download"
	"github.com/org/gto-action/internal/ini"
)

const (
	azureVersion = "2021-12-02"
	azureAdvice  = "set AZURE_STORAGE_CONNECTION_STRING or run az login, or in a workflow run azure/login first"
)

// container uses at most one of key, signature and identity.
type container struct {
	client          *http.Client
	account, prefix string
	endpoint        string
	key             []byte
	signature       string
	identity        azcore.TokenCredential

	mu    sync.Mutex
	token azcore.AccessToken
	fault error // of identity, which is slow to fail
}

func openAzure(_ context.Context, s settings) (Store, error) {
	file, err := ini.ReadPath(filepath.Join(cmp.Or(s.Env.Get("AZURE_CONFIG_DIR"), filepath.Join(s.home(), ".azure")), "config"))
	if err != nil {
		return nil, err
	}
	setting := func(key, short string) string {
		return cmp.Or(s.keys[key], s.Env.Get("AZURE_STORAGE_"+strings.ToUpper(short)), file["storage"][short])
	}
	name, prefix := s.bucket()
	c := &container{account: setting("account_name", "account"), prefix: join(cmp.Or(name, setting("", "container_name")), prefix)}
	if c.client, err = s.client(s.Env.Get("REQUESTS_CA_BUNDLE")); err != nil {
		return nil, err
	}
	parts, key := map[string]string{}, ""
	for part := range strings.SplitSeq(setting("connection_string", "connection_string"), ";") {
		if name, value, ok := strings.Cut(strings.TrimSpace(part), "="); ok {
			parts[strings.ToLower(name)] = value
		}
	}
	switch principal := s.keys["tenant_id"] + s.keys["client_id"] + s.keys["client_secret"]; {
	case parts["usedevelopmentstorage"] != "":
		return nil, Unsupported("its connection string has UseDevelopmentStorage")
	case len(parts) > 0:
		c.account, c.endpoint, key, c.signature = parts["accountname"], parts["blobendpoint"], parts["accountkey"], parts["sharedaccesssignature"]
	case c.account == "":
	case principal != "":
		c.identity, err = azidentity.NewClientSecretCredential(s.keys["tenant_id"], s.keys["client_id"], s.keys["client_secret"],
			&azidentity.ClientSecretCredentialOptions{ClientOptions: azcore.ClientOptions{Transport: c.client}})
	default:
		if key, c.signature = setting("account_key", "key"), setting("sas_token", "sas_token"); key+c.signature == "" && !s.is("allow_anonymous_login", "true") {
			c.identity, err = azureChain(s)
		}
	}
	if c.account == "" && c.endpoint == "" {
		err = errors.New("the remote has neither account_name nor connection_string")
	}
	if err == nil && key != "" {
		if c.key, err = base64.StdEncoding.DecodeString(key); err != nil {
			err = errors.New("the account key is not in base64")
		}
		c.signature = ""
	}
	if err != nil {
		return nil, noCredentials(context.Background(), err, azureAdvice)
	}
	c.endpoint = cmp.Or(strings.TrimRight(c.endpoint, "/"),
		fmt.Sprintf("%s://%s.blob.%s", cmp.Or(parts["defaultendpointsprotocol"], "https"), c.account, cmp.Or(parts["endpointsuffix"], "core.windows.net")))
	return c, nil
}

// azureChain returns Azure's default chain, less the steps that are turned off.
func azureChain(s settings) (azcore.TokenCredential, error) {
	noEnvironment, noManaged := s.is("exclude_environment_credential", "true"), s.Brief || s.is("exclude_managed_identity_credential", "true")
	if !noEnvironment && !noManaged {
		return azidentity.NewDefaultAzureCredential(nil)
	}
	var chain []azcore.TokenCredential
	// A step that is not set up here cannot be made, and is passed over.
	add := func(step azcore.TokenCredential, err error) {
		if err == nil {
			chain = append(chain, step)
		}
	}
	if !noEnvironment {
		add(azidentity.NewEnvironmentCredential(nil))
	}
	add(azidentity.NewWorkloadIdentityCredential(nil))
	add(azidentity.NewAzureCLICredential(nil))
	add(azidentity.NewAzureDeveloperCLICredential(nil))
	if !noManaged {
		add(azidentity.NewManagedIdentityCredential(nil))
	}
	return azidentity.NewChainedTokenCredential(chain, nil)
}

func (c *container) Open(ctx context.Context, o Object, span download.Span) (*download.Body, error) {
	request, err := newRequest(ctx, c.endpoint+"/"+escape(join(c.prefix, o.Key)), span)
	if err != nil {
		return nil, err
	}
	request.URL.RawQuery = strings.TrimPrefix(c.signature, "?")
	if o.Version != "" {
		request.URL.RawQuery = strings.TrimPrefix(request.URL.RawQuery+"&versionid="+url.QueryEscape(o.Version), "&")
	}
	request.Header.Set("X-Ms-Version", azureVersion)
	request.Header.Set("X-Ms-Date", time.Now().UTC().Format(http.TimeFormat))
	if c.key != nil {
		c.sign(request, o.Version)
	} else if c.identity != nil {
		token, err := c.bearer(ctx)
		if err != nil {
			return nil, noCredentials(ctx, err, azureAdvice)
		}
		request.Header.Set("Authorization", "Bearer "+token)
	}
	body, err := fetchRanged(c.client, request)
	if c.key == nil && c.identity == nil && c.signature == "" {
		err = download.Anonymous(err, azureAdvice)
	}
	return body, err
}

// bearer keeps the token, because some steps of the chain start a program each time.
func (c *container) bearer(ctx context.Context) (string, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.fault == nil && time.Until(c.token.ExpiresOn) < 2*time.Minute {
		ctx, cancel := context.WithTimeout(ctx, time.Minute)
		defer cancel()
		c.token, c.fault = c.identity.GetToken(ctx, policy.TokenRequestOptions{Scopes: []string{"https://storage.azure.com/.default"}})
	}
	return c.token.Token, c.fault
}

// sign adds a Shared Key signature. Of the eleven standard headers that it covers, only the last, Range, is ever sent.
func (c *container) sign(request *http.Request, version string) {
	text := "GET" + strings.Repeat("\n", 11) + request.Header.Get("Range") +
		"\nx-ms-date:" + request.Header.Get("X-Ms-Date") + "\nx-ms-version:" + azureVersion + "\n/" + c.account + request.URL.EscapedPath()
	if version != "" {
		text += "\nversionid:" + version
	}
	mac := hmac.New(sha256.New, c.key)
	mac.Write([]byte(text))
	request.Header.Set("Authorization", "SharedKey "+c.account+":"+base64.StdEncoding.EncodeToString(mac.Sum(nil)))
}
