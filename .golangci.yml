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
        # Imports point down: command line, cluster, solver, data.
        cluster:
          files: ["**/coordinator/**", "**/worker/**", "!$test"]
          deny:
            - pkg: github.com/parlift/parlift/cmd/parlift/internal/cli
              desc: the command line is the top layer
        worker:
          files: ["**/worker/**", "!$test"]
          deny:
            - pkg: go.etcd.io
              desc: workers never talk to etcd
        solver:
          files: ["**/solver/**", "**/pkg/**", "**/internal/model/**", "**/internal/base/**", "!$test"]
          deny:
            - pkg: github.com/parlift/parlift/cmd/parlift/internal/cli
              desc: the command line is the top layer
            - pkg: github.com/parlift/parlift/coordinator
              desc: the cluster builds on this layer
            - pkg: github.com/parlift/parlift/worker
              desc: the cluster builds on this layer
            - pkg: go.etcd.io
              desc: only the coordinator talks to etcd
        local:
          files: ["**/solver/**", "!$test"]
          deny:
            - pkg: google.golang.org/grpc
              desc: the solver knows nothing of the cluster
        data:
          files: ["**/pkg/**", "**/internal/model/**", "**/internal/base/**", "!$test"]
          deny:
            - pkg: github.com/parlift/parlift/solver
              desc: the solver builds on this layer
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
