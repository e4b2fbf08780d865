version: "2"
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - gocritic
    - misspell
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - usetesting
  settings:
    nolintlint:
      require-explanation: true
      require-specific: true
    depguard:
      rules:
        # One rule for each layer, from the top; imports point down. See docs/architecture.md.
        program:
          files: ["**/cmd/parlift/**", "!$test"]
          deny:
            - &etcd { pkg: go.etcd.io, desc: only the coordinator talks to etcd }
        cluster:
          files: ["**/coordinator/**", "**/worker/**", "**/internal/cluster/**", "**/pkg/client/**", "**/proto/parlift/**", "!$test"]
          deny:
            - &program { pkg: github.com/parlift/parlift/cmd, desc: the program is the top layer }
        solver:
          files: ["**/solver/**", "!$test"]
          deny:
            - *program
            - *etcd
            - &grpc { pkg: google.golang.org/grpc, desc: this is for the cluster }
            - &coordinator { pkg: github.com/parlift/parlift/coordinator, desc: the cluster builds on this layer }
            - &worker { pkg: github.com/parlift/parlift/worker, desc: the cluster builds on this layer }
            - &cluster { pkg: github.com/parlift/parlift/internal/cluster, desc: the cluster builds on this layer }
            - &client { pkg: github.com/parlift/parlift/pkg/client, desc: the cluster builds on this layer }
            - &proto { pkg: github.com/parlift/parlift/proto, desc: the cluster builds on this layer }
        model:
          files: ["**/internal/model/**", "!$test"]
          deny:
            - *program
            - *etcd
            - *grpc
            - *coordinator
            - *worker
            - *cluster
            - *client
            - *proto
            - &solver { pkg: github.com/parlift/parlift/solver, desc: the solver builds on this layer }
        pkg:
          files: ["**/pkg/**", "!**/pkg/client/**", "!$test"]
          deny:
            - *program
            - *etcd
            - *grpc
            - *coordinator
            - *worker
            - *cluster
            - *client
            - *proto
            - *solver
            - { pkg: github.com/parlift/parlift/internal/model, desc: the model builds on this layer }
        base:
          files: ["**/internal/base/**"]
          list-mode: lax
          allow: [github.com/parlift/parlift/internal/base]
          deny:
            - { pkg: github.com/parlift/parlift, desc: every other layer builds on this one }
        # Within the layers.
        below-flags:
          files: ["**/cmd/parlift/internal/**", "!$test"]
          deny:
            - { pkg: github.com/parlift/parlift/cmd/parlift/internal/cli, desc: only main calls the command line }
        worker:
          files: ["**/worker/**", "!$test"]
          deny:
            - *etcd
        engines:
          files: ["**/solver/internal/**", "!$test"]
          deny:
            - { pkg: github.com/parlift/parlift/solver/refine, desc: refinement builds on the engines }
        refine:
          files: ["**/solver/refine/**", "!$test"]
          deny:
            - { pkg: time, desc: the state machine has no clock }
            - { pkg: os, desc: the state machine has no I/O }
            - { pkg: sync, desc: the state machine has no goroutines }
  exclusions:
    generated: strict
    presets: [std-error-handling]
formatters:
  enable: [gofmt, goimports]
