#!/usr/bin/env bash
# Usage: release.sh commit|build
# The released commit is the one that every later commit must work with.
#   commit  prints it
#   build   prints a folder under bin with its peerd and peerctl, which are built once
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# This is the only place that names it. Change it after each release.
readonly commit=73c3bd6ed799972b408ea2f6ad8c7b7ec2f1a331

fail() {
  echo "release.sh: $*" >&2
  exit 1
}

need_history() {
  git cat-file -e "$commit^{commit}" 2>/dev/null && return
  case $(git rev-parse --is-shallow-repository 2>/dev/null) in
    true) fail "this clone is shallow, and lacks the released commit $commit: run git fetch --unshallow" ;;
    false) fail "this repository lacks the released commit $commit: fetch the branch that has it" ;;
    *) fail "the released commit comes from git's history, and git cannot read $PWD: work in a full clone" ;;
  esac
}

build() {
  # The toolchain is in the name, so that both versions are always built by the same one.
  local -r folder=$PWD/bin/release/${commit:0:12}-$(go env GOVERSION GOOS GOARCH | paste -s -d - -)
  if [[ ! -x $folder/peerd || ! -x $folder/peerctl ]]; then
    need_history
    mkdir -p "$folder"
    source=$(mktemp -d "$folder/source.XXXXXX")
    trap 'rm -rf "$source"' EXIT
    git archive "$commit" | tar -x -C "$source"
    CGO_ENABLED=0 GOWORK=off go build -C "$source" -buildvcs=false \
      -ldflags "-X main.version=${commit:0:12}" -o bin/ ./cmd/peerd ./cmd/peerctl
    # A rename is atomic, so an interrupted build leaves no half-written program.
    mv "$source/bin/peerd" "$source/bin/peerctl" "$folder"
  fi
  echo "$folder"
}

case ${1:-} in
  commit) need_history && echo "$commit" ;;
  build) build ;;
  *) fail "usage: release.sh commit|build" ;;
esac
