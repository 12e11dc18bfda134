name: Wheels and binaries

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  notices:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - run: rustup default 1.95.0
      - run: cargo install --locked cargo-bundle-licenses
      - run: cargo bundle-licenses --format yaml --output notices/crates.yml
      - uses: actions/upload-artifact@v4
        with:
          name: notices
          path: notices

  build:
    needs: notices
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-22.04, windows-2022, macos-14]
    runs-on: ${{ matrix.system }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          name: notices
          path: notices
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: rustup default 1.95.0
      - name: Build the command, and try it
        run: |
          cargo install --locked --path crates/cli --root command --no-track
          cp -r README.md notices command
          command/bin/ndfm run data/sotra.toml
      - uses: PyO3/maturin-action@v1
        with:
          args: --release --out wheels --target-dir target/wheel
          manylinux: auto
          rust-toolchain: 1.95.0
      - name: Try the wheel
        run: |
          pip install wheels/*.whl
          python -I -c 'import ndfm; print(ndfm.run(ndfm.example("sotra")))'
      - uses: actions/upload-artifact@v4
        with:
          name: ndfm-${{ matrix.system }}
          path: |
            command
            wheels

  source:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: PyO3/maturin-action@v1
        with:
          command: sdist
          args: --out source
      - uses: actions/upload-artifact@v4
        with:
          name: source
          path: source
