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
          # glibc 2.28 is RHEL 8's, and the oldest that Node 20 itself runs on.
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
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with:
          node-version: 20
      - uses: dtolnay/rust-toolchain@stable
        with:
          toolchain: "1.95"
      - uses: Swatinem/rust-cache@v2
      - run: npm test
      - run: npm run pack:local -- artifacts
      - name: Install the tarballs as a user would, and run the sample
        run: |
          node examples/make-sample.js
          checkout=$PWD
          cd "$(mktemp -d)"
          npm install --ignore-scripts --offline "$checkout"/artifacts/*.tgz
          npx --no springtime-js "$checkout/examples/synthetic-sample.yaml" --offline \
            --cache-dir "$checkout/examples/sample/cache" --output-dir out
      - name: Check the glibc floor
        if: matrix.image != ''
        run: test "$(objdump -T ./*.node | grep -o 'GLIBC_2\.[0-9]*' | cut -d. -f2 | sort -n | tail -n 1)" -le 28
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.platform }}
          path: artifacts/*.tgz
