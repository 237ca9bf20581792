#!/usr/bin/env bash
# Usage: manual.sh DIR
# Copies the manual into DIR, with the files that its commands and links need.
set -euo pipefail

to=$(cd "$1" && pwd)
readonly to
cd "$(dirname "${BASH_SOURCE[0]}")/.."

mkdir -p "$to/docs" "$to/deploy/monitoring" "$to/deploy/kubernetes"
cp LICENSE README.md "$to"
cp -R docs/images "$to/docs"
cp deploy/monitoring/{alerts.yml,dashboard.json} "$to/deploy/monitoring"
cp deploy/kubernetes/{*.yaml,secret.sh} "$to/deploy/kubernetes"
find api examples -type f ! -name '*.go' | tar -cf - -T - | tar -xf - -C "$to"

# A link to any other part of the source tree leaves just its text.
find docs CONTRIBUTING.md -name '*.md' | while read -r page; do
  mkdir -p "$to/$(dirname "$page")"
  sed -E 's#\[([^]]*)\]\((\.\./)*(internal/[^)]*|deploy/[^/)]*)\)#\1#g' "$page" >"$to/$page"
done
