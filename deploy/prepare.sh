#!/usr/bin/env bash
# Usage: prepare.sh DIR IMAGE [VERSION]
# Builds the image of docker-compose.yml, and issues its secrets in DIR/secrets.
set -euo pipefail

mkdir -p "$1"
dir=$(cd "$1" && pwd)
readonly dir image=$2 version=${3:-dev}
cd "$(dirname "${BASH_SOURCE[0]}")/.."
export CGO_ENABLED=0

arch=$(docker version --format '{{.Server.Arch}}')
mkdir -p "$dir/image/bin" "$dir/image/data"
GOOS=linux GOARCH=$arch go build -ldflags "-s -w -X main.version=$version" -o "$dir/image/bin/" ./cmd/peerd ./cmd/peerctl
cp deploy/Dockerfile "$dir/image/"
chmod -R a+rX "$dir/image"
docker build --quiet --tag "$image" "$dir/image"

go build -o "$dir/peerctl" ./cmd/peerctl
[[ -d $dir/secrets ]] || "$dir/peerctl" certs init "$dir/secrets" >/dev/null
for name in $(tail -n +2 deploy/sites.csv | cut -d, -f1); do
  "$dir/peerctl" certs issue "$dir/secrets" "$name" >/dev/null
  # The container's user is not the host's. It sees only this directory, and on
  # the host the parent keeps others out.
  chmod -R a+rX "$dir/secrets/$name"
done
chmod 700 "$dir/secrets"
