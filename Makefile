# The checks that need more than Go and Git. Each installs its own Go and Python tools into .tools.
TOOLS := $(CURDIR)/.tools
E2E := go test -count=1 -timeout 30m ./e2e -tags
export PATH := $(PATH):$(TOOLS)/bin:$(TOOLS)/python/bin:$(TOOLS)/moto/bin:$(TOOLS)/node_modules/.bin

.PHONY: lint interop storage python page act image bench

# Needs shellcheck.
lint:
	@files=$$(gofmt -l cmd internal tools e2e); test -z "$$files" || { echo "gofmt would change: $$files"; exit 1; }
	go run github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0 run
	go build ./...
	go vet -tags interop,storage,act,image,browser ./...
	GOOS=windows go vet ./...
	GOOS=darwin go vet ./...
	go run github.com/rhysd/actionlint/cmd/actionlint@v1.7.12 .github/workflows/*.yml examples/*.yml
	shellcheck -x scripts/*.sh .ci/run

# Needs Python.
interop: $(TOOLS)/python/bin/gto
	PYTHON_GTO=$< $(E2E) interop -run Interop

# Needs Python, npm and git-lfs.
storage: $(TOOLS)/python/clouds $(TOOLS)/moto/bin/moto_server $(TOOLS)/node_modules/.bin/azurite-blob $(TOOLS)/bin/fake-gcs-server
	$(E2E) storage -run Storage

# Needs Python. The wheel is tested as pip installs it, beside DVC and Python GTO.
python: $(TOOLS)/python/bin/ruff
	cd python && $< check && $< format --check && $(<D)/mypy
	$(<D)/pip install --quiet --disable-pip-version-check --force-reinstall ./python
	$(<D)/pytest --quiet -p no:cacheprovider python/tests

# Needs npm and Chromium. SCREENSHOTS names a folder for a picture of each view.
page: $(TOOLS)/node_modules/.bin/eslint
	cd internal/ui && $< . && $(<D)/tsc
	$(E2E) browser -run Browser -screenshots '$(SCREENSHOTS)'

# Needs Linux, unshare and ip, as root.
act: $(TOOLS)/bin/act
	$(E2E) act -run UnderAct

# Needs Linux, buildah and a static busybox, as root.
image:
	$(E2E) image -run Image

# Needs Python.
bench: $(TOOLS)/python/bin/gto $(TOOLS)/moto/bin/moto_server
	go run ./tools/bench -python-gto $<

$(TOOLS)/python/bin/gto:
	python3 -m venv $(TOOLS)/python
	$(TOOLS)/python/bin/pip install --quiet gto==1.10.1 'dvc[s3]==3.67.1'

$(TOOLS)/python/bin/ruff: | $(TOOLS)/python/bin/gto
	$(@D)/pip install --quiet ruff==0.17.5 mypy==2.4.1 pytest==9.2.0 hatchling==1.33.0

$(TOOLS)/python/clouds: $(TOOLS)/python/bin/gto
	$(TOOLS)/python/bin/pip install --quiet 'dvc[s3,gs,azure]==3.67.1'
	touch $@

# It gets an environment of its own, because it and DVC want different releases of botocore.
$(TOOLS)/moto/bin/moto_server:
	python3 -m venv $(TOOLS)/moto
	$(TOOLS)/moto/bin/pip install --quiet 'moto[server]==5.2.7'

$(TOOLS)/node_modules/.bin/azurite-blob:
	npm install --prefix $(TOOLS) --silent --no-audit --no-fund --ignore-scripts azurite@3.35.0

$(TOOLS)/node_modules/.bin/eslint:
	npm install --prefix $(TOOLS) --silent --no-audit --no-fund --ignore-scripts eslint@9.39.1 @eslint/js@9.39.1 globals@16.5.0 typescript@5.9.3

$(TOOLS)/bin/fake-gcs-server:
	GOBIN=$(TOOLS)/bin go install github.com/fsouza/fake-gcs-server@v1.56.1

$(TOOLS)/bin/act:
	GOBIN=$(TOOLS)/bin go install github.com/nektos/act@v0.2.89
