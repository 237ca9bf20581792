version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - durationcheck
    - errorlint
    - exhaustive
    - gocritic
    - misspell
    - nilnesserr
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
    - wastedassign
  settings:
    exhaustive:
      # Only a switch marked //exhaustive:enforce must name every constant.
      explicit-exhaustive: true
    nolintlint:
      require-explanation: true
      require-specific: true
    unconvert:
      # float64(x) of a float is deliberate: it stops the compiler fusing a
      # multiply and an add, so every machine computes the same weight.
      fast-math: false
  exclusions:
    presets:
      - std-error-handling
    rules:
      # A test helper often has one caller's values and is clearer for its parameters.
      - path: _test\.go
        linters: [unparam]

formatters:
  enable:
    - gofumpt
    - goimports
  settings:
    goimports:
      local-prefixes:
        - github.com/cliquemesh/cliquemesh

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
