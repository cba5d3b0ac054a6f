name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  checks:
    uses: ./.github/workflows/checks.yml
  build:
    uses: ./.github/workflows/build.yml
  publish:
    needs: [checks, build]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v5
      - uses: actions/setup-node@v5
        with:
          node-version: 20
      - name: Publish the binaries, then the package that names them
        env:
          NPM_TOKEN: ${{ secrets.NPM_TOKEN }}
          GH_TOKEN: ${{ github.token }}
        run: |
          # No such file means that the tag is not the version in package.json.
          main=./linux-x64-gnu/springtime-js-${GITHUB_REF_NAME#v}.tgz
          test -f "$main"
          binaries=(./*/springtime-js-[a-z]*.tgz)
          test "${#binaries[@]}" -eq 5
          registry=$(npm config get registry)
          npm config set "${registry#https:}:_authToken" "$NPM_TOKEN"
          for tarball in "${binaries[@]}" "$main"; do npm publish --access public "$tarball"; done
          gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --generate-notes "$main" "${binaries[@]}"
