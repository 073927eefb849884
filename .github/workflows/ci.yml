# This workflow has not been run yet, and nothing has been built or tested on Windows or macOS.
name: CI

on: [push, pull_request, workflow_dispatch]

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    container:
      image: rust:1.95-bookworm
      # The gpsd test keeps gpsd from the system's clock with `unshare`, which Docker refuses without this.
      options: --cap-add SYS_ADMIN
    timeout-minutes: 45
    env:
      # The recordings may not be redistributed. This secret may name a .tar.gz of the shared folder.
      SHARED_ARCHIVE_URL: ${{ secrets.SHARED_ARCHIVE_URL }}
    steps:
      - uses: actions/checkout@v6
      - run: rustup component add clippy rustfmt
      - name: All checks
        if: env.SHARED_ARCHIVE_URL != ''
        run: |
          curl --fail --silent --location "$SHARED_ARCHIVE_URL" | tar -xz -C ..
          .ci/run
      - name: The checks that need no recordings
        if: env.SHARED_ARCHIVE_URL == ''
        run: .ci/run --without-shared

  other-systems:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    defaults:
      run:
        shell: bash
    steps:
      # Tests compare files byte for byte.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.10"
      - run: rustup toolchain install 1.95 --profile minimal && rustup default 1.95
      - run: cargo test --locked --workspace
      - run: python -m pip install "./crates/nav-py[pandas,dask]" pytest
        env:
          MATURIN_PEP517_ARGS: --locked --profile dev
      - run: python -m pytest crates/nav-py

  release:
    if: startsWith(github.ref, 'refs/tags/v') || github.event_name == 'workflow_dispatch'
    needs: [checks, other-systems]
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-24.04, target: x86_64-unknown-linux-gnu }
          - { os: ubuntu-24.04-arm, target: aarch64-unknown-linux-gnu }
          - { os: windows-latest, target: x86_64-pc-windows-msvc, suffix: .exe }
          - { os: macos-latest, target: aarch64-apple-darwin }
          - { os: macos-latest, target: x86_64-apple-darwin }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.10"
      - run: rustup toolchain install 1.95 --profile minimal --target ${{ matrix.target }} && rustup default 1.95
      # A binary needs the C library that it was linked against, so Zig supplies an old one.
      - name: The command for Linux
        if: runner.os == 'Linux'
        run: |
          python -m pip install cargo-zigbuild
          cargo zigbuild --locked --release -p navfix --target ${{ matrix.target }}.2.28
      - name: The command for other systems
        if: runner.os != 'Linux'
        run: cargo build --locked --release -p navfix --target ${{ matrix.target }}
      - name: Its archive
        run: |
          mkdir dist
          tar -czf dist/navfix-${{ matrix.target }}.tar.gz README.md LICENSE-APACHE LICENSE-MIT docs \
            -C target/${{ matrix.target }}/release navfix${{ matrix.suffix }}
      - name: The wheel
        uses: PyO3/maturin-action@v1
        with:
          target: ${{ matrix.target }}
          rust-toolchain: "1.95"
          manylinux: auto
          args: --locked --release --manifest-path crates/nav-py/Cargo.toml --target-dir target/wheel --out dist
      - name: The source package
        if: matrix.target == 'x86_64-unknown-linux-gnu'
        run: pipx run maturin sdist --manifest-path crates/nav-py/Cargo.toml --out dist
      - uses: actions/upload-artifact@v7
        with:
          name: navfix-${{ matrix.target }}
          path: dist
