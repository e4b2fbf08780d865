# Images, the Compose stack and their tests. docs/deployment.md lists the settings.

# Compose reads this file too. A setting on make's command line wins in both.
-include deploy/.env

STACK      ?= parlift
IMAGE      ?= parlift:local
ETCD_IMAGE ?= parlift-etcd:local
SECRETS    ?= deploy/secrets
STAGE      ?= bin/image
IMAGE_ARCH ?= $(shell docker version --format '{{.Server.Arch}}')
COMPOSE    ?= $(if $(shell docker compose version 2>/dev/null),docker compose,docker-compose)

SECRETS_DIR = $(if $(filter /%,$(firstword $(SECRETS))),,$(CURDIR)/)$(SECRETS)
STACK_RUN   = IMAGE='$(IMAGE)' ETCD_IMAGE='$(ETCD_IMAGE)' SECRETS='$(SECRETS_DIR)' $(COMPOSE) -p '$(STACK)' -f deploy/compose.yaml
SETUP       = CGO_ENABLED=0 go run ./deploy/setup

.PHONY: up down destroy status logs image engine test-deploy test-kube

up: image
	@set -e; \
	SECRETS_STAMP=$$($(SETUP) secrets -dir '$(SECRETS_DIR)' -hosts '$(HOSTS)' -publish '$(PUBLISH)'); \
	export SECRETS_STAMP; \
	$(STACK_RUN) up -d --remove-orphans; \
	$(SETUP) greet -dir '$(SECRETS_DIR)' -stack '$(STACK)' -hosts '$(HOSTS)'

# Jobs and secrets stay.
down:
	@$(STACK_RUN) down

# Deletes all jobs and the tokens that were created. The secrets stay.
destroy:
	@$(STACK_RUN) down --volumes --remove-orphans

status:
	@$(STACK_RUN) ps

logs:
	@$(STACK_RUN) logs --tail=100 $(SERVICE)

image: engine
	mkdir -p '$(STAGE)/parlift/data' '$(STAGE)/etcd/data'
	GOOS=linux GOARCH=$(IMAGE_ARCH) $(BUILD) -o '$(STAGE)/parlift/parlift' ./cmd/parlift
	GOOS=linux GOARCH=$(IMAGE_ARCH) $(BUILD) -o '$(STAGE)/etcd/etcd' go.etcd.io/etcd/server/v3
	$(PACK) notices linux $(IMAGE_ARCH) ./cmd/parlift '$(STAGE)/parlift/THIRD-PARTY-NOTICES.txt'
	$(PACK) notices linux $(IMAGE_ARCH) go.etcd.io/etcd/server/v3 '$(STAGE)/etcd/THIRD-PARTY-NOTICES.txt'
	@# Under a strict umask, the image's user could not run them.
	@chmod 755 '$(STAGE)/parlift/parlift' '$(STAGE)/etcd/etcd'
	docker build -q --platform linux/$(IMAGE_ARCH) -t '$(IMAGE)' -f deploy/Dockerfile '$(STAGE)/parlift'
	docker build -q --platform linux/$(IMAGE_ARCH) -t '$(ETCD_IMAGE)' -f deploy/etcd.Dockerfile '$(STAGE)/etcd'

engine:
	@docker version >/dev/null || { echo 'error: no Docker engine answers; without one, use parlift serve' >&2; exit 1; }

# The results depend on Docker, which Go's cache of tests cannot see.
test-deploy:
	CGO_ENABLED=0 go -C tools/deploy test -count=1 -v ./...

# Kubernetes itself is built without optimization, which saves minutes.
KUBE_VERSION = $(shell go -C tools/kube list -m -f '{{.Version}}' k8s.io/kubernetes)
KUBE_FLAGS   = -gcflags='k8s.io/...=-N -l -dwarf=false' -ldflags='-s -w -X k8s.io/component-base/version.gitVersion=$(KUBE_VERSION)'

# The chart on Kubernetes, all on this machine. The first build takes 20 minutes of one processor.
test-kube:
	CGO_ENABLED=0 go build -ldflags=-s -o bin/kube/ ./cmd/parlift
	CGO_ENABLED=0 go build -ldflags=-s -o bin/kube/etcd go.etcd.io/etcd/server/v3
	CGO_ENABLED=0 go -C tools/kube build -o '$(CURDIR)/bin/kube/' ./pause
	go -C tools/kube build $(KUBE_FLAGS) -o '$(CURDIR)/bin/kube/' tool
	go -C tools/kube test $(KUBE_FLAGS) -count=1 -timeout 1h -v . -bin '$(CURDIR)/bin/kube'
