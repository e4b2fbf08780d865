VERSION   ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64
BUILD     := CGO_ENABLED=0 go build -trimpath -ldflags '-s -w -X github.com/parlift/parlift/cmd/parlift/internal/cli.release=$(VERSION)'
PACK      := CGO_ENABLED=0 go run ./deploy/pack
LINTER    := $(CURDIR)/bin/golangci-lint
# The product, and each tool that has code of its own.
MODULES   := . $(filter-out tools/lint/ tools/proto/,$(dir $(wildcard tools/*/go.mod)))
# The release whose exported Go and protobuf must keep working.
RELEASE   := c4f11cf
SHA256    := $(if $(shell command -v sha256sum),sha256sum,shasum -a 256)

.PHONY: build test test-long soak lint generate check-proto check-release bench bench-cluster dist clean

build:
	$(BUILD) -o bin/ ./cmd/parlift

test:
	go test ./...

# Also the slow tests, such as the upgrade from the release, and all seeds of the random ones.
test-long:
	CLUSTERTEST_LONG=1 go test -timeout 30m ./...

# Half an hour of faults, and of jobs that come and go.
soak:
	CLUSTERTEST_LONG=1 go test ./cmd/parlift/internal/systemtest -timeout 2h -v -run 'TestFaults|TestUseStaysLevel' -faults 1000 -jobs 5000

lint: $(LINTER)
	set -e; for module in $(MODULES); do (cd $$module && go vet ./... && $(LINTER) run --allow-serial-runners --config $(CURDIR)/.golangci.yml ./...); done

$(LINTER): tools/lint/go.mod tools/lint/go.sum
	go -C tools/lint build -o $@ github.com/golangci/golangci-lint/v2/cmd/golangci-lint

# The Go code and the OpenAPI file, from proto/.
generate: bin/buf
	cd proto && ../bin/buf generate

# Lints the API, and fails if what is generated from it is not current.
check-proto: bin/buf
	rm -rf bin/_generated
	cd proto && ../bin/buf lint && ../bin/buf generate --output ../bin/_generated
	diff -r -x '*.proto' -x doc.go bin/_generated/parlift proto/parlift

# Fails on a change that would break a program written against the release. It needs the git history.
check-release: bin/buf
	rm -rf bin/_release && mkdir bin/_release
	git archive -o bin/_release/source.tar $(RELEASE) && tar -C bin/_release -xf bin/_release/source.tar
	rm -r bin/_release/bench # It has nothing to import.
	bin/buf breaking proto --against bin/_release/proto
	cd bin/_release && ../apidiff -m -w api $$(go list -m)
	bin/apidiff -m -incompatible bin/_release/api $$(go list -m) > bin/_release/breaks
	! grep . bin/_release/breaks

# Also apidiff, and the plugins of buf.
bin/buf: tools/proto/go.mod tools/proto/go.sum
	go -C tools/proto build -o $(CURDIR)/bin/ tool

# The suite, or other sets as in BENCH='all' or BENCH='-psy /path/to/prism peer'.
bench: build
	go run ./bench $(BENCH)

# Wants two idle cores.
bench-cluster:
	go test ./cmd/parlift/internal/clusterbench -bench . -benchtime 1x -timeout 30m

# An archive for each platform, and their checksums, in dist/. Each has the notices of the modules linked in.
dist:
	rm -rf dist
	set -e; for platform in $(PLATFORMS); do \
		os=$${platform%/*}; arch=$${platform#*/}; name=parlift_$(VERSION)_$${os}_$$arch; \
		GOOS=$$os GOARCH=$$arch $(BUILD) -o dist/$$name/ ./cmd/parlift; \
		cp -R README.md $(wildcard LICENSE*) docs examples dist/$$name/; \
		$(PACK) links dist/$$name; \
		$(PACK) notices $$os $$arch ./cmd/parlift dist/$$name/THIRD-PARTY-NOTICES.txt; \
		if [ $$os = windows ]; then (cd dist && zip -qr $$name.zip $$name); else tar -C dist -czf dist/$$name.tar.gz $$name; fi; \
		rm -r dist/$$name; \
	done
	cd dist && $(SHA256) parlift_* > SHA256SUMS

clean:
	rm -rf bin dist

include deploy/deploy.mk
