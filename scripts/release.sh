#!/bin/sh
# Builds a release's programs into dist/, and writes release.manifest for its commit.
# usage: scripts/release.sh VERSION OWNER/NAME DOWNLOAD_URL [OS/ARCH...]
set -eu
cd "$(dirname "$0")/.."
# shellcheck source=scripts/source.sh
. ./scripts/source.sh

if [ $# -lt 3 ]; then
	echo "usage: $0 VERSION OWNER/NAME DOWNLOAD_URL [OS/ARCH...]" >&2
	exit 2
fi
version=$1 repository=$2 url=$3
shift 3
[ $# -gt 0 ] || set -- linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64

rm -rf dist
mkdir dist
printf 'version %s\nrepository %s\nurl %s\ngo %s\nsource %s\n' \
	"$version" "$repository" "$url" "$(go env GOVERSION)" "$(source_digest)" >release.manifest
for platform in "$@"; do
	os=${platform%/*} arch=${platform#*/}
	for program in action gto; do
		asset=$program-$os-$arch$(suffix "$os")
		build "$program" "$os" "$arch" "$version" "dist/$asset"
		gzip -9n <"dist/$asset" >"dist/$asset.gz"
		sum=$(digest <"dist/$asset")
		echo "$asset $sum" >>release.manifest
		echo "$sum  $asset" >>dist/SHA256SUMS
	done
done
