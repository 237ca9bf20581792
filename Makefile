# Go and make are enough, but for containers and where a target's help names more: a target
# that uses another tool first builds it into bin/tools, at the version pinned in tools/go.mod.

VERSION ?= $(shell git describe --tags --long --always --dirty 2>/dev/null || echo dev)
LDFLAGS := -ldflags '-X main.version=$(VERSION)'

# The race detector needs cgo and a C compiler.
RACE ?= $(shell [ "$$(go env CGO_ENABLED)" = 1 ] && command -v $$(go env CC) >/dev/null && echo -race)

TOOLS := bin/tools
PROTO_TOOLS := $(TOOLS)/buf $(TOOLS)/protoc-gen-go $(TOOLS)/protoc-gen-go-grpc

COMPOSE ?= $(shell docker compose version >/dev/null 2>&1 && echo docker compose || echo docker-compose)
CLUSTER = $(COMPOSE) --project-name cliquemesh --file deploy/docker-compose.yml

.PHONY: build install dist image demo compose-up compose-down test test-compat test-compose test-alerts test-etcd test-wan \
	test-python test-dist test-manifests test-kubernetes lint breaking proto proto-check bench soak clean help

build: ## Build bin/peerd and bin/peerctl
	CGO_ENABLED=0 go build $(LDFLAGS) -o bin/ ./cmd/peerd ./cmd/peerctl

install: ## Install peerd and peerctl where go install puts programs
	CGO_ENABLED=0 go install $(LDFLAGS) ./cmd/peerd ./cmd/peerctl

PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64
dist: ## Write an archive for each of PLATFORMS, and their checksums, to dist
	deploy/dist.sh $(VERSION) $(PLATFORMS)

IMAGE ?= localhost/cliquemesh
image: ## Build a container image with only the two programs, and name it IMAGE
	deploy/prepare.sh bin/image $(IMAGE) $(VERSION)

demo: build ## Watch real daemons form cliques and repair one
	CGO_ENABLED=0 go build -o bin/demo ./examples/demo
	bin/demo

compose-up: ## Start nine daemons in containers; PROFILE=monitoring adds Prometheus and Grafana
	deploy/prepare.sh bin/compose localhost/cliquemesh $(VERSION)
	$(CLUSTER) $(PROFILE:%=--profile %) up --detach
	@echo 'Open http://127.0.0.1:8001, or run: $(CLUSTER) exec ams peerctl cliques'

compose-down: ## Remove those containers and their volumes
	$(CLUSTER) --profile monitoring down --volumes

# These run the state machines on one goroutine, where the detector only costs time.
# The store runs both ways, since the detector cannot bear its test of damaged files.
# The rest are never cached, since some of them build the programs that they test.
SEQUENTIAL := gossip heuristics matching seal swap lab/baseline lab/sim plan/graph

test: ## Run the tests, with the race detector where it is available
	go test $(SEQUENTIAL:%=./internal/%) ./internal/node/store
	go test $(RACE) -count 1 $$(go list ./... | grep -v -x $(SEQUENTIAL:%=-e '.*/internal/%'))

test-compat: ## Test against the released commit; needs git's full history
	go test -tags compat -count 1 -timeout 30m ./e2e/compat

test-compose: ## Kill, pause and partition daemons in containers; needs Docker
	go test -tags compose -count 1 -timeout 30m -v ./deploy/composetest

test-etcd: ## Keep two etcd clusters through losses, restarts and a drain; needs etcd and python3
	go test -tags etcd -count 1 -timeout 20m -v ./examples/etcd

test-python: ## Follow the Python steps of docs/use/api.md; needs the Debian packages that it names
	go test -tags python -count 1 ./examples/python

test-dist: ## Test go install, and make dist for this machine or for PLATFORMS if you give it; needs git
	go test -tags dist -count 1 -timeout 30m ./deploy/disttest $(if $(filter file,$(origin PLATFORMS)),,-platforms '$(PLATFORMS)')

test-manifests: ## Check deploy/kubernetes against the Kubernetes API types
	go test -C tools -count 1 ./manifests

# Any user but root runs the next two as the root of a user namespace.
AS_ROOT = $(if $(filter 0,$(shell id -u)),,-exec 'unshare --map-root-user')

test-wan: ## Run daemons on a network with delay and loss; needs Linux, /dev/net/tun, and root or user namespaces
	go test -tags wan -count 1 -timeout 10m -v $(AS_ROOT) ./e2e/wan

test-kubernetes: ## Run daemons from deploy/kubernetes under an imitation of a cluster; needs what test-wan needs
	go test -tags wan -count 1 -timeout 10m -v $(AS_ROOT) ./deploy/kubernetes

test-alerts: ## Test the alert rules; needs promtool
	promtool check config deploy/monitoring/prometheus.yml
	promtool test rules deploy/monitoring/alerts_test.yml

TAGS := compat,compose,dist,etcd,wan,python
lint: $(TOOLS)/golangci-lint $(TOOLS)/buf proto-check breaking ## Check Go code, .proto files and generated code
	go vet -tags $(TAGS) ./...
	$(TOOLS)/golangci-lint run --allow-parallel-runners --build-tags $(TAGS) ./...
	cd tools && ../$(TOOLS)/golangci-lint run --allow-parallel-runners ./...
	$(TOOLS)/buf lint

breaking: $(TOOLS)/buf ## Check that the API keeps the promises of the release, and of the previous main or API_BASE
	tools/breaking.sh $(TOOLS)/buf $(API_BASE)

proto: $(PROTO_TOOLS) ## Regenerate Go code from the .proto files
	$(TOOLS)/buf generate

# Generates into a scratch directory, so the check never alters the tree.
proto-check: $(PROTO_TOOLS)
	@fresh=$$(mktemp -d) && trap 'rm -rf "$$fresh"' EXIT && \
	$(TOOLS)/buf generate --output "$$fresh" && \
	{ diff -ru -x '*.proto' -x doc.go -x '*.md' api/proto "$$fresh/api/proto" || \
	  { echo 'generated code is out of date: run make proto' >&2; exit 1; }; }

bench: ## Measure speed and memory; BENCH names the suites, such as BENCH='search scale'
	go run ./bench $(BENCH)

SEEDS ?= 1000
soak: ## Explore every scenario of a seal, and run each fault test on SEEDS seeds; a failure prints how to replay it
	go test ./internal/seal -count 1 -timeout 1h -deep
	go test ./internal/lab/sim -count 1 -timeout 2h -seeds $(SEEDS)

clean: ## Remove dist and bin, tools included
	rm -rf bin dist

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "%-13s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

$(TOOLS)/buf: PACKAGE := github.com/bufbuild/buf/cmd/buf
$(TOOLS)/golangci-lint: PACKAGE := github.com/golangci/golangci-lint/v2/cmd/golangci-lint
$(TOOLS)/protoc-gen-go: PACKAGE := google.golang.org/protobuf/cmd/protoc-gen-go
$(TOOLS)/protoc-gen-go-grpc: PACKAGE := google.golang.org/grpc/cmd/protoc-gen-go-grpc

# go build leaves a current binary untouched, which make would take for stale.
$(TOOLS)/%: tools/go.mod tools/go.sum
	go build -C tools -o ../$@ $(PACKAGE)
	@touch $@
