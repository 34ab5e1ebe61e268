#!/bin/sh
# Checks the addon's sources with clang-format, with both compilers' warnings, and with clang-tidy.
set -eu
cd "$(dirname "$0")/.."

node_headers=$(dirname "$(dirname "$(node -p process.execPath)")")/include/node
flags="-std=c++17 -DNAPI_VERSION=8 -DNAPI_CPP_EXCEPTIONS -isystem node_modules/node-addon-api -isystem $node_headers"
sources=$(find native -name '*.cc')

git ls-files '*.cc' '*.h' '*.c' | xargs clang-format --dry-run --Werror
for compiler in g++ clang++; do
  echo "$sources" | xargs -P 2 -n 4 $compiler $flags -Wall -Wextra -Werror -fsyntax-only
done
echo "$sources" | xargs -P 2 -I {} clang-tidy --quiet {} -- $flags
