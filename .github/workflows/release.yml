# A tag builds and tests the addon on each platform, and publishes one package that holds them all.
name: Release
on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  linux:
    strategy:
      matrix:
        include:
          - { runner: ubuntu-24.04, name: linux-x64 }
          - { runner: ubuntu-24.04-arm, name: linux-arm64 }
    runs-on: ${{ matrix.runner }}
    # The oldest glibc and libstdc++ that the addon will load with are this image's.
    container: node:20-bookworm
    steps:
      - uses: actions/checkout@v4
      - run: npm run prebuilds
      - run: npm test
        env: { PREBUILDS_ONLY: "1" }
      - uses: actions/upload-artifact@v4
        with: { name: "${{ matrix.name }}", path: prebuilds }

  macos:
    runs-on: macos-14
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 20 }
      - run: npm run prebuilds
      - run: npm test
        env: { PREBUILDS_ONLY: "1" }
      - uses: actions/upload-artifact@v4
        with: { name: darwin-arm64, path: prebuilds }

  windows:
    runs-on: windows-2022
    defaults:
      run: { shell: "msys2 {0}" }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 20 }
      - uses: msys2/setup-msys2@v2
        with:
          msystem: clang64
          path-type: inherit
          pacboy: >-
            clang:p cmake:p ninja:p pkgconf:p ccache:p openblas:p re2:p libutf8proc:p
            zstd:p lz4:p zlib:p brotli:p snappy:p fast_float:p xxhash:p
      - run: npm run prebuilds
      # Parts of the suite need a POSIX shell and permissions.
      - run: npm start && npx vitest run test/expr test/sql test/property test/ml/r-fits
        env: { PREBUILDS_ONLY: "1" }
      - uses: actions/upload-artifact@v4
        with: { name: win32-x64, path: prebuilds }

  publish:
    needs: [linux, macos, windows]
    runs-on: ubuntu-24.04
    permissions: { contents: read, id-token: write }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 24 }
      - uses: actions/download-artifact@v4
        with: { path: prebuilds, merge-multiple: true }
      - run: npm ci --ignore-scripts
      # npm trusts this workflow by its identity, so there is no token.
      - run: npm publish --provenance ${{ github.ref_type == 'tag' && ' ' || '--dry-run' }}
