#!/bin/sh
# Provides the step's program, and sets the output "program" to its path.
#
# A release's commit has release.manifest. Its binaries are used only while the
# source beside it is the source they were made from. Anything else is built.
set -eu
cd "$GITHUB_ACTION_PATH"
# shellcheck source=scripts/source.sh
. ./scripts/source.sh

fail() {
	echo "::error::$1"
	exit 1
}

lower() { printf %s "$1" | tr '[:upper:]' '[:lower:]'; }

manifest() { awk -v key="$1" '$1 == key { print $2 }' release.manifest; }

released() {
	[ -f release.manifest ] || return 1
	for tool in awk find sort cut sha256sum; do
		command -v "$tool" >/dev/null || { [ "$tool" = sha256sum ] && command -v shasum >/dev/null; } || {
			trouble="there is no $tool to check the release with" remedy="install it"
			return 1
		}
	done
	[ -z "${ACTION_REPOSITORY:-}" ] || [ "$(lower "$ACTION_REPOSITORY")" = "$(lower "$(manifest repository)")" ] || return 1
	[ "$(source_digest)" = "$(manifest source)" ]
}

# In a job's container, the runner's own Node.js is below /__e. Not each build of it runs on each system.
find_node() {
	for node in node /__e/node*/bin/node; do
		if "$node" -e 'fetch' 2>/dev/null; then return 0; fi
	done
	return 1
}

# fetch URL OUTPUT uses what the machine has, since a slim container has neither curl nor wget.
fetch() {
	if command -v curl >/dev/null; then
		curl --fail --silent --show-error --location --retry 3 --connect-timeout 20 --max-time 300 --output "$2" "$1"
	elif command -v wget >/dev/null; then
		wget -q -T 60 -O "$2" "$1"
	elif python3 -I -c 'import urllib.request' 2>/dev/null; then
		python3 -I -c 'import socket, sys, urllib.request; socket.setdefaulttimeout(60); urllib.request.urlretrieve(*sys.argv[1:])' "$1" "$2"
	elif find_node; then
		"$node" -e 'fetch(process.argv[1], {signal: AbortSignal.timeout(300000)}).then(async r => {
			if (!r.ok) throw new Error(r.status)
			require("fs").writeFileSync(process.argv[2], Buffer.from(await r.arrayBuffer()))
		})' "$1" "$2"
	else
		trouble="there is no curl, wget, python3 or node to download the program with" remedy="install curl"
		return 1
	fi
}

# download PROGRAM OUTPUT fails softly if the file cannot be had, and hard if it is the wrong file.
download() {
	asset=$1-$os-$arch$(suffix "$os")
	want=$(manifest "$asset")
	url=$(manifest url)/$asset
	[ -n "$want" ] || return 1
	trouble="$url could not be downloaded" remedy="check that this job can reach it with no token"
	if ! { command -v gzip >/dev/null && fetch "$url.gz" "$2.gz" && gzip -dc <"$2.gz" >"$2"; }; then
		fetch "$url" "$2" || return 1
	fi
	rm -f "$2.gz"
	if [ "$(digest <"$2")" != "$want" ]; then
		rm -f "$2"
		fail "$url does not have the SHA-256 that this release recorded, so it was not run; run the job again, and report it if it persists"
	fi
	chmod +x "$2"
}

find_go() {
	command -v go >/dev/null && return
	for cached in "${RUNNER_TOOL_CACHE:-/nonexistent}"/go/*/*/bin; do
		[ -d "$cached" ] || continue
		PATH=$(cd "$cached" && pwd):$PATH
	done
	command -v go >/dev/null ||
		fail "$trouble, and there is no Go to build it with; $remedy, or add actions/setup-go before this step"
}

case $(lower "$RUNNER_OS") in
macos) os=darwin ;;
*) os=$(lower "$RUNNER_OS") ;;
esac
case $(lower "$RUNNER_ARCH") in
x64) arch=amd64 ;;
x86) arch=386 ;;
*) arch=$(lower "$RUNNER_ARCH") ;;
esac
programs=action
case $(lower "${INSTALL_CLI:-}") in *true*) programs="action gto" ;; esac

# A new folder each time: nothing that an earlier step or job left is trusted.
dir=$(mktemp -d "$RUNNER_TEMP/gto-action-XXXXXX")
version=
trouble="no released program fits this ref of the action and this machine" remedy="pin a release"
if released; then version=$(manifest version); fi
for program in $programs; do
	output=$dir/$program$(suffix "$os")
	if [ -n "$version" ]; then
		if download "$program" "$output"; then
			echo "Downloaded $program $version and checked its SHA-256."
			continue
		fi
		echo "::warning::$program $version could not be downloaded for $os/$arch, so it is built from the same source"
	fi
	find_go
	rm -f "$output"
	build "$program" "$os" "$arch" "$version" "$output" || fail "$program could not be built; see Go's message above, or pin a release of the action"
	echo "Built $program from the action's source."
done
echo "program=$dir/action$(suffix "$os")" >>"$GITHUB_OUTPUT"
