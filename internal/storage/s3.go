package storage

import (
	"cmp"
	"context"
	"crypto/md5"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	v4 "github.com/aws/aws-sdk-go-v2/aws/signer/v4"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/feature/ec2/imds"
	"github.com/aws/smithy-go"

	"github.com/org/gto-action/internal/download"
	"github.com/org/gto-action/internal/ini"
)

const (
	emptySHA256 = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855"
	awsAdvice   = "set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY or a profile, or in a workflow run aws-actions/configure-aws-credentials first"
)

type s3 struct {
	client         *http.Client
	credentials    aws.CredentialsProvider // nil for a public bucket
	signer         *v4.Signer
	header         http.Header
	scheme         string
	endpoint       string // "" for Amazon's
	bucketInHost   bool
	bucket, prefix string
	region         atomic.Value // a string, which a reply may correct
}

func openS3(ctx context.Context, s settings) (Store, error) {
	b := &s3{scheme: "https", header: http.Header{}, signer: v4.NewSigner(func(o *v4.SignerOptions) { o.DisableURIPathEscaping = true })}
	if b.bucket, b.prefix = s.bucket(); strings.HasPrefix(b.bucket, "arn:") || strings.HasSuffix(b.bucket, "--x-s3") {
		return nil, Unsupported("access points and directory buckets are not read directly")
	}
	if s.is("use_ssl", "false") {
		b.scheme = "http"
	}
	configFile := cmp.Or(s.Env.Get("AWS_CONFIG_FILE"), s.keys["configpath"], filepath.Join(s.home(), ".aws", "config"))
	// The library does not read the profile's settings for S3. It reports a fault in the file.
	file, _ := ini.ReadPath(configFile)
	name := strings.ToLower(cmp.Or(s.keys["profile"], s.Env.Get("AWS_PROFILE"), s.Env.Get("AWS_DEFAULT_PROFILE"), "default"))
	profile := ini.Merge(ini.File{"": file[name]}, ini.File{"": file["profile "+name]})[""]
	for _, key := range []string{"use_fips_endpoint", "use_dualstack_endpoint", "use_accelerate_endpoint"} {
		if strings.EqualFold(cmp.Or(s.Env.Get("AWS_"+strings.ToUpper(key)), profile[key]), "true") {
			return nil, Unsupported("AWS's setting " + key + " is not followed here")
		}
	}
	if version := profile["signature_version"]; version != "" && version != "s3v4" {
		return nil, Unsupported("AWS's signature_version " + version + " is not done here")
	}
	cfg, err := awsConfig(ctx, s, configFile)
	if err != nil {
		return nil, noCredentials(ctx, err, "correct the AWS profile")
	}
	if !s.is("allow_anonymous_login", "true") {
		b.credentials = cfg.Credentials
	}
	b.region.Store(cmp.Or(cfg.Region, "us-east-1"))
	if b.endpoint = s.keys["endpointurl"]; b.endpoint == "" && !strings.EqualFold(cmp.Or(s.Env.Get("AWS_IGNORE_CONFIGURED_ENDPOINT_URLS"), profile["ignore_configured_endpoint_urls"]), "true") {
		b.endpoint = cmp.Or(s.Env.Get("AWS_ENDPOINT_URL_S3"), s.Env.Get("AWS_ENDPOINT_URL"), serviceEndpoint(ctx, cfg), profile["endpoint_url"])
	}
	// A dot in the name would not match the host's certificate.
	b.bucketInHost = profile["addressing_style"] == "virtual" ||
		b.endpoint == "" && profile["addressing_style"] != "path" && strings.Trim(b.bucket, "abcdefghijklmnopqrstuvwxyz0123456789-") == ""
	if text := s.keys["sse_customer_key"]; text != "" {
		key, err := base64.StdEncoding.DecodeString(text)
		if err != nil {
			return nil, errors.New("its sse_customer_key is not in base64; correct it with dvc remote modify")
		}
		sum := md5.Sum(key)
		b.header.Set("X-Amz-Server-Side-Encryption-Customer-Algorithm", cmp.Or(s.keys["sse_customer_algorithm"], "AES256"))
		b.header.Set("X-Amz-Server-Side-Encryption-Customer-Key", text)
		b.header.Set("X-Amz-Server-Side-Encryption-Customer-Key-Md5", base64.StdEncoding.EncodeToString(sum[:]))
	}
	b.client, err = s.client(cmp.Or(s.Env.Get("AWS_CA_BUNDLE"), profile["ca_bundle"], s.Env.Get("REQUESTS_CA_BUNDLE")))
	return b, err
}

// awsConfig follows the order of DVC: the remote's keys, the remote's profile, the environment's keys, and then the rest of the chain.
func awsConfig(ctx context.Context, s settings, configFile string) (aws.Config, error) {
	return config.LoadDefaultConfig(ctx, func(o *config.LoadOptions) error {
		o.SharedConfigFiles = []string{configFile}
		o.SharedCredentialsFiles = []string{cmp.Or(s.Env.Get("AWS_SHARED_CREDENTIALS_FILE"), s.keys["credentialpath"], filepath.Join(s.home(), ".aws", "credentials"))}
		o.SharedConfigProfile = s.keys["profile"]
		// A role cannot be assumed with no region.
		o.Region, o.DefaultRegion = cmp.Or(s.keys["region"], s.Env.Get("AWS_REGION"), s.Env.Get("AWS_DEFAULT_REGION")), "us-east-1"
		if id := s.keys["access_key_id"]; id != "" || s.keys["secret_access_key"] != "" {
			o.Credentials = credentials.NewStaticCredentialsProvider(id, s.keys["secret_access_key"], s.keys["session_token"])
		} else if id := s.Env.Get("AWS_ACCESS_KEY_ID"); id != "" && o.SharedConfigProfile == "" {
			o.Credentials = credentials.NewStaticCredentialsProvider(id, s.Env.Get("AWS_SECRET_ACCESS_KEY"), cmp.Or(s.Env.Get("AWS_SESSION_TOKEN"), s.Env.Get("AWS_SECURITY_TOKEN")))
		}
		if s.Brief || strings.EqualFold(s.Env.Get("AWS_EC2_METADATA_DISABLED"), "true") {
			o.EC2IMDSClientEnableState = imds.ClientDisabled
		}
		return nil
	})
}

// serviceEndpoint returns the address that the profile's "services" section has for S3.
func serviceEndpoint(ctx context.Context, cfg aws.Config) string {
	for _, source := range cfg.ConfigSources {
		if shared, ok := source.(config.SharedConfig); ok {
			address, _, _ := shared.GetServiceBaseEndpoint(ctx, "S3") // It never fails.
			return address
		}
	}
	return ""
}

func (b *s3) Open(ctx context.Context, o Object, span download.Span) (*download.Body, error) {
	region := b.region.Load().(string)
	body, err := b.get(ctx, region, o, span)
	if refusal, ok := errors.AsType[*download.Refusal](err); ok {
		right := cmp.Or(refusal.Header.Get("X-Amz-Bucket-Region"), refusal.Element("Region"), region)
		// The region becomes part of a host's name.
		if right != region && strings.Trim(right, "abcdefghijklmnopqrstuvwxyz0123456789-") == "" {
			b.region.Store(right)
			body, err = b.get(ctx, right, o, span)
		}
	}
	if b.credentials == nil {
		return body, download.Anonymous(err, "remove allow_anonymous_login from the remote, and "+awsAdvice)
	}
	if refusal, ok := errors.AsType[*download.Refusal](err); ok && refusal.Code == "AccessDenied" {
		err = fmt.Errorf("%w; without the right s3:ListBucket, S3 also says that of an object that is absent", err)
	}
	return body, err
}

func (b *s3) get(ctx context.Context, region string, o Object, span download.Span) (*download.Body, error) {
	request, err := newRequest(ctx, b.address(region, o), span)
	if err != nil {
		return nil, err
	}
	for name, values := range b.header {
		request.Header[name] = values
	}
	if b.credentials != nil {
		limited, cancel := context.WithTimeout(ctx, time.Minute)
		defer cancel()
		found, err := b.credentials.Retrieve(limited)
		// The library reports the failure of its chain's last step, which few users meant to take.
		if last, ok := errors.AsType[*smithy.OperationError](err); ok && last.Service() == imds.ServiceID && ctx.Err() == nil {
			return nil, fmt.Errorf("%w; %s", download.ErrNoCredentials, awsAdvice)
		} else if err != nil {
			return nil, noCredentials(ctx, err, awsAdvice)
		}
		request.Header.Set("X-Amz-Content-Sha256", emptySHA256)
		if err := b.signer.SignHTTP(ctx, found, request, emptySHA256, "s3", region, time.Now()); err != nil {
			return nil, err
		}
	}
	return fetchRanged(b.client, request)
}

func (b *s3) address(region string, o Object) string {
	scheme, host, hasScheme := strings.Cut(strings.TrimRight(b.endpoint, "/"), "://")
	switch {
	case b.endpoint == "" && strings.HasPrefix(region, "cn-"):
		scheme, host = b.scheme, "s3."+region+".amazonaws.com.cn"
	case b.endpoint == "":
		scheme, host = b.scheme, "s3."+region+".amazonaws.com"
	case !hasScheme:
		scheme, host = b.scheme, scheme
	}
	address := scheme + "://" + host + "/" + escape(join(b.bucket, b.prefix, o.Key))
	if b.bucketInHost {
		address = scheme + "://" + b.bucket + "." + host + "/" + escape(join(b.prefix, o.Key))
	}
	if o.Version != "" {
		address += "?versionId=" + url.QueryEscape(o.Version)
	}
	return address
}
