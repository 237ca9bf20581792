#!/usr/bin/env bash
# Usage: secret.sh DIR | kubectl apply --server-side -f -
# Prints the secret that statefulset.yaml mounts, from a directory of `peerctl certs`.
# It holds the nodes named peerd-NUMBER, and neither the CA's key nor an operator's.
set -euo pipefail
shopt -s nullglob

fail() {
  echo "secret.sh: $*" >&2
  exit 2
}

[[ $# == 1 ]] || fail "usage: secret.sh DIR"
readonly dir=$1
declare data=''

# Usage: add KEY FILE
add() {
  [[ -f $2 && -r $2 && -s $2 ]] || fail "$2 is missing, empty or unreadable: peerctl certs init and peerctl certs issue write it"
  data+="  $1: $(base64 <"$2" | tr -d '\n')"$'\n'
}

add ca.crt "$dir/ca.crt"
add gossip.keys "$dir/gossip.keys"
declare -i nodes=0
for node in "$dir"/peerd-*; do
  name=${node##*/}
  [[ $name =~ ^peerd-[0-9]+$ ]] || continue
  add "$name.crt" "$node/tls.crt"
  add "$name.key" "$node/tls.key"
  nodes+=1
done
((nodes > 0)) || fail "$dir has no pod's certificate: run peerctl certs issue $dir peerd-0 peerd-1 and so on"

# Nothing is printed until all is read, so a failure cannot replace the secret with a part of it.
printf '%s\n' 'apiVersion: v1' 'kind: Secret' 'metadata:' '  name: peerd' '  labels: {app.kubernetes.io/name: peerd}' 'data:'
printf '%s' "$data"
