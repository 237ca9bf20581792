# Only Go and make are needed: a target that uses another tool first builds
# it into bin/tools, at the version pinned in tools/go.mod.

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
LDFLAGS := -ldflags '-X main.version=$(VERSION)'

# The race detector needs cgo and a C compiler.
RACE ?= $(shell [ "$$(go env CGO_ENABLED)" = 1 ] && command -v $$(go env CC) >/dev/null && echo -race)

TOOLS := bin/tools
PROTO_TOOLS := $(TOOLS)/buf $(TOOLS)/protoc-gen-go $(TOOLS)/protoc-gen-go-grpc

.PHONY: build install demo test lint proto proto-check bench soak clean help

build: ## Build bin/peerd and bin/peerctl
	CGO_ENABLED=0 go build $(LDFLAGS) -o bin/ ./cmd/peerd ./cmd/peerctl

install: ## Install peerd and peerctl where go install puts programs
	CGO_ENABLED=0 go install $(LDFLAGS) ./cmd/peerd ./cmd/peerctl

demo: build ## Watch real daemons form cliques and repair one
	CGO_ENABLED=0 go build -o bin/demo ./examples/demo
	bin/demo

test: ## Run the tests, with the race detector where it is available
	go test $(RACE) ./...

lint: $(TOOLS)/golangci-lint $(TOOLS)/buf proto-check ## Check Go code, .proto files and generated code
	go vet ./...
	$(TOOLS)/golangci-lint run --allow-parallel-runners ./...
	$(TOOLS)/buf lint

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
soak: ## Run each fault test on SEEDS seeds; a failure prints how to replay it
	go test ./internal/sim -count 1 -timeout 2h -seeds $(SEEDS)

clean: ## Remove bin, tools included
	rm -rf bin

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "%-8s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

$(TOOLS)/buf: PACKAGE := github.com/bufbuild/buf/cmd/buf
$(TOOLS)/golangci-lint: PACKAGE := github.com/golangci/golangci-lint/v2/cmd/golangci-lint
$(TOOLS)/protoc-gen-go: PACKAGE := google.golang.org/protobuf/cmd/protoc-gen-go
$(TOOLS)/protoc-gen-go-grpc: PACKAGE := google.golang.org/grpc/cmd/protoc-gen-go-grpc

# go build leaves a current binary untouched, which make would take for stale.
$(TOOLS)/%: tools/go.mod tools/go.sum
	go build -C tools -o ../$@ $(PACKAGE)
	@touch $@
