#!/usr/bin/env bash
# Usage: breaking.sh BUF [BASE]
# Fails if the API breaks clients of the commit BASE. The default is where this
# work left origin/main, else the last tag before HEAD, else HEAD's parent.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

readonly buf=$1
base=${2:-}

previous() {
  local fork
  if fork=$(git merge-base HEAD origin/main) && [[ $fork != "$(git rev-parse HEAD)" ]]; then
    echo "$fork"
  else
    git describe --tags --abbrev=0 HEAD^ || git rev-parse --verify --quiet HEAD^
  fi
}

skip() {
  echo "buf breaking: skipped, since $1"
  exit
}

[[ -n $base ]] || base=$(previous 2>/dev/null) || skip "there is no earlier commit"
if ! commit=$(git rev-parse --short --verify --quiet "$base^{commit}"); then
  echo "buf breaking: API_BASE=$base is not a commit" >&2
  exit 1
fi
[[ $(git ls-tree -r --name-only "$commit" api/proto) == *.proto* ]] || skip "$commit has no API"

old=$(mktemp -d)
trap 'rm -rf "$old"' EXIT
git archive "$commit" buf.yaml api/proto | tar -x -C "$old"
echo "buf breaking: against $commit"
"$buf" breaking --against "$old"
