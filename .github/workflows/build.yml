name: Build

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  build:
    name: ${{ matrix.platform }}
    strategy:
      fail-fast: false
      matrix:
        include:
          # glibc 2.28 is RHEL 8's, and the oldest that Node itself runs on.
          - { platform: linux-x64-gnu, runner: ubuntu-24.04, image: "quay.io/pypa/manylinux_2_28_x86_64" }
          - { platform: linux-arm64-gnu, runner: ubuntu-24.04-arm, image: "quay.io/pypa/manylinux_2_28_aarch64" }
          - { platform: darwin-arm64, runner: macos-15, image: "" }
          - { platform: darwin-x64, runner: macos-15-intel, image: "" }
          - { platform: win32-x64-msvc, runner: windows-2025, image: "" }
    runs-on: ${{ matrix.runner }}
    container: ${{ matrix.image }}
    env:
      MACOSX_DEPLOYMENT_TARGET: "11.0"
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
        with:
          node-version: 24
      - uses: dtolnay/rust-toolchain@stable
        with:
          toolchain: "1.95"
      - uses: Swatinem/rust-cache@v2
      - run: npm test
      - run: npm run pack:local -- artifacts
      - run: sh scripts/try-packed.sh
      - name: Check that no Visual C++ DLL is needed
        if: runner.os == 'Windows'
        run: test "$(grep -aci 'vcruntime.*\.dll' ./*.node)" = 0
      - name: Check the glibc floor
        if: matrix.image != ''
        run: test "$(objdump -T ./*.node | grep -o 'GLIBC_2\.[0-9]*' | cut -d. -f2 | sort -n | tail -n 1)" -le 28
      - uses: actions/upload-artifact@v7
        with:
          name: ${{ matrix.platform }}
          path: artifacts/*.tgz

  # Actions do not run inside Alpine on every processor, so only the build does.
  musl:
    name: ${{ matrix.platform }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { platform: linux-x64-musl, runner: ubuntu-24.04 }
          - { platform: linux-arm64-musl, runner: ubuntu-24.04-arm }
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v6
      - name: Build, test and pack on Alpine
        run: >
          docker run --rm --volume "$PWD:/checkout" --workdir /checkout
          --env GITHUB_SERVER_URL --env GITHUB_REPOSITORY --env RUSTFLAGS=-Ctarget-feature=-crt-static node:24-alpine sh -euc '
          apk add build-base cmake rustup;
          rustup-init -y --profile minimal --default-toolchain 1.95;
          . ~/.cargo/env;
          npm test;
          npm run pack:local -- artifacts;
          sh scripts/try-packed.sh'
      - uses: actions/upload-artifact@v7
        with:
          name: ${{ matrix.platform }}
          path: artifacts/*.tgz

  nodes:
    needs: build
    strategy:
      matrix:
        node: [20, 22, 26]
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
        with:
          node-version: ${{ matrix.node }}
      - uses: actions/download-artifact@v8
        with:
          name: linux-x64-gnu
          path: artifacts
      - run: npm ci --ignore-scripts
      - run: sh scripts/try-packed.sh
