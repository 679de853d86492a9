version: "2"
run:
  build-tags: [interop, storage, act, image, browser]
linters:
  default: standard
  enable: [bodyclose, copyloopvar, errorlint, misspell, nolintlint, unconvert, unparam, usestdlibvars]
  settings:
    staticcheck:
      dot-import-whitelist: [github.com/org/gto-action/internal/gittest]
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt]
