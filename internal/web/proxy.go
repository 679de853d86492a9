package web

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
)

// ErrProxy says that the proxy's address cannot be used, or that the proxy refused us.
var ErrProxy = errors.New("the proxy cannot be used")

// proxy chooses as curl does, and so Git. Go's own choice reads the process's environment and passes over loopback.
func (s Settings) proxy(request *http.Request) (*url.URL, error) {
	variable := func(name string) string { return cmp.Or(s.Env.Get(name), s.Env.Get(strings.ToUpper(name))) }
	address := cmp.Or(s.Proxy, variable(request.URL.Scheme+"_proxy"), variable("all_proxy"))
	if address == "" || exempt(request.URL, variable("no_proxy")) {
		return nil, nil
	}
	if !strings.Contains(address, "://") {
		address = "http://" + address
	}
	proxy, err := url.Parse(address)
	if err != nil || !slices.Contains([]string{"http", "https", "socks5", "socks5h"}, proxy.Scheme) {
		// The address is left out, since it may hold a password.
		return nil, fmt.Errorf("%w: write its address like http://HOST:PORT", ErrProxy)
	}
	return proxy, nil
}

// exempt reports whether a no_proxy list names the host, a domain above it, or its network.
func exempt(to *url.URL, list string) bool {
	host := strings.ToLower(to.Hostname())
	ip, _ := netip.ParseAddr(host)
	for entry := range strings.FieldsFuncSeq(strings.ToLower(list), func(r rune) bool { return r == ',' || r == ' ' }) {
		domain := strings.TrimSuffix(strings.TrimLeft(entry, "*."), ":"+to.Port())
		network, _ := netip.ParsePrefix(entry)
		if entry == "*" || host == strings.Trim(domain, "[]") || strings.HasSuffix(host, "."+domain) || network.Contains(ip) {
			return true
		}
	}
	return false
}

func proxyAnswered(status int) error {
	if status == http.StatusProxyAuthRequired || status == http.StatusForbidden {
		return fmt.Errorf("%w: it answered %d %s", ErrProxy, status, http.StatusText(status))
	}
	return nil
}
