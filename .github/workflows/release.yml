# A release is one commit on top of main that adds release.manifest. Only tags lead to it.
# After a failure, re-run the same run: it goes on from what the first attempt left.
name: release
on:
  workflow_dispatch:
    inputs:
      version:
        description: The version, such as v1.2.0
        required: true
concurrency: release
permissions:
  contents: read

jobs:
  test:
    uses: ./.github/workflows/test.yml

  release:
    needs: test
    if: github.ref == 'refs/heads/main'
    runs-on: ubuntu-latest
    permissions:
      contents: write
      packages: write
      id-token: write
      attestations: write
    env:
      VERSION: ${{ inputs.version }}
    steps:
      - uses: actions/checkout@v6
      - id: earlier
        name: Look for an earlier attempt
        run: scripts/publish.sh resume "$VERSION"
      - uses: actions/setup-go@v6
        with:
          go-version: ${{ steps.earlier.outputs.go || '1.26' }}
          check-latest: true
          cache: false
      - name: Build twice, and compare
        run: |
          url=$GITHUB_SERVER_URL/$GITHUB_REPOSITORY/releases/download/$VERSION
          cp -r . "$RUNNER_TEMP/again"
          scripts/release.sh "$VERSION" "$GITHUB_REPOSITORY" "$url"
          GOCACHE=$RUNNER_TEMP/cache "$RUNNER_TEMP/again/scripts/release.sh" "$VERSION" "$GITHUB_REPOSITORY" "$url"
          cmp release.manifest "$RUNNER_TEMP/again/release.manifest"
      - name: Build the wheels
        run: |
          for platform in {linux,darwin,windows}/{amd64,arm64}; do
            GOOS=${platform%/*} GOARCH=${platform#*/} python3 -m pip wheel --wheel-dir dist ./python
          done
          cd dist
          sha256sum -- *.whl >>SHA256SUMS
      # In a private repository, attestations need an Enterprise plan.
      - if: ${{ !github.event.repository.private }}
        uses: actions/attest-build-provenance@v3
        with:
          subject-checksums: dist/SHA256SUMS
      - id: tag
        name: Tag
        run: |
          git config user.name "$GITHUB_ACTOR"
          git config user.email "$GITHUB_ACTOR_ID+$GITHUB_ACTOR@users.noreply.github.com"
          scripts/publish.sh tag "$VERSION"
      - name: Publish the programs
        env:
          GH_TOKEN: ${{ github.token }}
        run: scripts/publish.sh assets "$VERSION"
      - uses: docker/setup-qemu-action@v3
      - uses: docker/setup-buildx-action@v3
      - uses: docker/login-action@v3
        with:
          registry: ghcr.io
          username: ${{ github.actor }}
          password: ${{ github.token }}
      - name: Publish the image
        env:
          MAJOR: ${{ steps.tag.outputs.major }}
        run: |
          image=ghcr.io/${GITHUB_REPOSITORY,,}
          tags=(--tag "$image:$VERSION")
          if [ "$MAJOR" = true ]; then tags+=(--tag "$image:${VERSION%%.*}"); fi
          docker buildx build --push --platform linux/amd64,linux/arm64 --provenance mode=max \
            --build-arg "VERSION=$VERSION" "${tags[@]}" .
      # Last, so that nobody gets the new ref before its files exist.
      - name: Move the major tag
        run: scripts/publish.sh major "$VERSION"
