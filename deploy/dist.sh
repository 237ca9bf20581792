#!/usr/bin/env bash
# Usage: dist.sh VERSION OS/ARCH...
# Replaces dist/ with an archive for each platform, and their checksums.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

readonly version=$1
shift
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export CGO_ENABLED=0 COPYFILE_DISABLE=1 # the second keeps macOS's metadata out
umask 022

build() { go build -trimpath -ldflags "-s -w -X main.version=$version" -o "$1/" ./cmd/peerd ./cmd/peerctl; }

# Copies the licence of Go and of every module that is linked in.
licences() {
  local module from
  mkdir -p "$1/go"
  find "$(go env GOROOT)/" -maxdepth 1 -name LICENSE -exec install -m 644 {} "$1/go" \;
  go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/peerd ./cmd/peerctl |
    sort -u | while read -r module from; do
    mkdir -p "$1/$module"
    find "$from" -maxdepth 1 -type f \( -iname 'licen[cs]e*' -o -iname 'notice*' -o -iname 'copying*' \) \
      -exec install -m 644 {} "$1/$module" \;
  done
}

common=$work/common
mkdir -p "$common/completions"
build "$work/host"
"$work/host/peerctl" completion bash >"$common/completions/peerctl.bash"
"$work/host/peerctl" completion zsh >"$common/completions/_peerctl"
"$work/host/peerctl" completion fish >"$common/completions/peerctl.fish"
deploy/manual.sh "$common"

# Unpacked by root, the files must not belong to whoever has the builder's user ID.
owner=(--uid 0 --gid 0)
[[ $(tar --version) != *GNU* ]] || owner=(--owner 0 --group 0 --sort name)

rm -rf dist
mkdir dist
for platform in "$@"; do
  export GOOS=${platform%/*} GOARCH=${platform#*/}
  name=cliquemesh-$version-$GOOS-$GOARCH
  cp -R "$common" "$work/$name"
  build "$work/$name"
  licences "$work/$name/licenses"
  [[ $GOOS != linux ]] || cp deploy/systemd/peerd.service "$work/$name"
  tar -czf "dist/$name.tar.gz" "${owner[@]}" -C "$work" "$name"
done

cd dist
if command -v sha256sum >/dev/null; then sha256sum -- *.tar.gz; else shasum -a 256 -- *.tar.gz; fi | tee SHA256SUMS
