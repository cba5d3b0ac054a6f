#!/bin/sh
# Installs the tarballs in artifacts/ as a user would, and runs the sample in a folder with special characters.
set -eu
checkout=$PWD
project="$(mktemp -d)/Jörg's 気象"
mkdir "$project"
node examples/make-sample.js "$project/sample"
cp examples/synthetic-sample.yaml "$project"
cd "$project"
echo '{}' >package.json
npm install --ignore-scripts --offline "$checkout"/artifacts/*.tgz
for command in prepare run; do
  npx --no springtime-js "$command" synthetic-sample.yaml --offline --cache-dir sample/cache
done
