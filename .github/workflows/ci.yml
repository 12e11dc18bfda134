name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  everything:
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    env:
      # A folder that is named must be there, so no published comparison is skipped.
      NDFM_REFERENCE: reference
    steps:
      - uses: actions/checkout@v4
        with:
          # The public names are compared with those of the last release.
          fetch-depth: 0
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: rustup default 1.95.0
      - run: cargo run --package xtask -- fetch-reference
      - run: .ci/run

  other-systems:
    strategy:
      fail-fast: false
      matrix:
        system: [windows-2022, macos-14]
    runs-on: ${{ matrix.system }}
    steps:
      - uses: actions/checkout@v4
      - run: rustup default 1.95.0
      - run: cargo run --locked --release --bin ndfm -- run data/sotra.toml
