version: "2"
run:
  timeout: 15m
linters:
  default: standard
  enable: [bidichk, errorlint, nilerr, nolintlint, predeclared, unconvert, unparam, wastedassign]
  exclusions:
    presets: [std-error-handling]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
