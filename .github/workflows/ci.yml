name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    container: rust:1.95-bookworm
    timeout-minutes: 30
    env:
      # The recordings may not be redistributed. This secret may name a .tar.gz of the shared folder.
      SHARED_ARCHIVE_URL: ${{ secrets.SHARED_ARCHIVE_URL }}
    steps:
      - uses: actions/checkout@v4
      - run: rustup component add clippy rustfmt
      - name: All checks
        if: env.SHARED_ARCHIVE_URL != ''
        run: |
          curl --fail --silent --location "$SHARED_ARCHIVE_URL" | tar -xz -C ..
          .ci/run
      - name: The checks that need no recordings
        if: env.SHARED_ARCHIVE_URL == ''
        run: .ci/run --without-shared
