ARG GO_IMAGE=golang:1.26-alpine
ARG BASE_IMAGE=alpine:3.22

FROM ${GO_IMAGE} AS build
ARG VERSION=
WORKDIR /src
COPY go.mod go.sum scripts/source.sh ./
COPY cmd cmd
COPY internal internal
RUN . ./source.sh && \
    build action linux "$(go env GOARCH)" "$VERSION" /out/gto-action && \
    build gto linux "$(go env GOARCH)" "$VERSION" /out/gto && \
    ln -s gto /out/git-gto

FROM ${BASE_IMAGE}
# A base that is not Alpine must bring Git and certificates itself.
# CI systems mount the checkout as another user, hence safe.directory.
RUN if command -v apk >/dev/null; then apk add --no-cache ca-certificates git git-lfs openssh-client; fi && \
    git config --system safe.directory '*'
COPY --from=build /out/ /usr/local/bin/
# With no ENTRYPOINT, GitLab and Bitbucket get their shell, and `uses: docker://` gets the step.
CMD ["gto-action"]
