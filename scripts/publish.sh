#!/bin/sh
# The steps of the release workflow that change the repository. Each can be run again.
# usage: scripts/publish.sh resume|tag|assets|major VERSION
set -eu
step=$1 version=$2

fail() {
	echo "::error::$1" >&2
	exit 1
}

tagged() { git rev-parse --quiet --verify "refs/tags/$version" >/dev/null; }

# newest PREFIX prints whether no published version with that beginning is higher than this one.
newest() {
	refs=$(git ls-remote --refs --tags --sort=-version:refname origin "$1*")
	highest=$(echo "$refs" | sed 's|.*refs/tags/||' | grep -Ex 'v[0-9]+\.[0-9]+\.[0-9]+' | head -n 1)
	if [ "$highest" = "$version" ]; then echo true; else echo false; fi
}

case $step in
# Fetches the tag of an earlier attempt, and outputs the Go release that gives the same bytes again.
resume)
	echo "$version" | grep -Eqx 'v[0-9]+\.[0-9]+\.[0-9]+' || fail "write the version like v1.2.0"
	earlier=$(git ls-remote origin "refs/tags/$version")
	[ -n "$earlier" ] || exit 0
	git fetch --quiet --no-tags --depth=2 origin "+refs/tags/$version:refs/tags/$version"
	[ "$(git rev-parse "refs/tags/$version^")" = "$(git rev-parse HEAD)" ] ||
		fail "$version was made from another commit; re-run the run that made it, or choose a new version"
	git show "refs/tags/$version:release.manifest" | sed -n 's/^go go/go=/p' >>"$GITHUB_OUTPUT"
	;;
tag)
	if tagged; then
		git show "refs/tags/$version:release.manifest" | cmp - release.manifest ||
			fail "this build differs from the one that $version recorded; choose a new version"
	else
		git add --force release.manifest
		git commit --quiet --message "Release $version"
		git tag --annotate --message "Release $version" "$version"
		git push --quiet origin "refs/tags/$version"
	fi
	major=$(newest "${version%%.*}.")
	echo "major=$major" >>"$GITHUB_OUTPUT"
	;;
# The release is a draft until it has all its files, and is left alone after that.
assets)
	draft=$(gh release view "$version" --json isDraft --jq .isDraft) || {
		gh release create "$version" --draft --verify-tag --generate-notes
		draft=true
	}
	if [ "$draft" = true ]; then
		latest=$(newest v)
		gh release upload "$version" --clobber dist/*
		gh release edit "$version" --draft=false --latest="$latest"
	fi
	;;
major)
	major=$(newest "${version%%.*}.")
	if [ "$major" = true ]; then
		git push --quiet --force origin "refs/tags/$version^{commit}:refs/tags/${version%%.*}"
	fi
	;;
*) fail "there is no step $step" ;;
esac
