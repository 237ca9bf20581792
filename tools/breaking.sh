#!/usr/bin/env bash
# Usage: breaking.sh BUF [BASE]
# Fails if the API breaks clients of the released commit, or of the commit BASE. The
# default BASE is where this work left origin/main, else the last tag before HEAD,
# else HEAD's parent.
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
  echo "buf breaking: no second comparison, since $1"
  exit
}

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Usage: compare COMMIT DESCRIPTION
compare() {
  mkdir "$scratch/$1"
  git archive "$1" buf.yaml api/proto | tar -x -C "$scratch/$1"
  echo "buf breaking: against ${1:0:12}, $2"
  "$buf" breaking --against "$scratch/$1"
}

release=$(tools/release.sh commit)
compare "$release" "the release"

[[ -n $base ]] || base=$(previous 2>/dev/null) || skip "there is no earlier commit"
if ! commit=$(git rev-parse --verify --quiet "$base^{commit}"); then
  echo "buf breaking: API_BASE=$base is not a commit" >&2
  exit 1
fi
[[ $commit != "$release" ]] || skip "the base is the release"
[[ $(git ls-tree -r --name-only "$commit" api/proto) == *.proto* ]] || skip "${commit:0:12} has no API"
compare "$commit" "the base"
