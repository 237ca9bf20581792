#!/usr/bin/env bash
# Runs seven hosts on loopback until Ctrl-C: two etcd clusters of three, and a spare.
# Needs peerd, peerctl, etcd and python3 on the PATH.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")"

for program in peerd peerctl etcd python3; do
  command -v "$program" >/dev/null || { echo "$program is not on the PATH" >&2; exit 1; }
done
dir=$(mktemp -d)
readonly dir net=127.0.79 zones=(a b c)

finish() {
  trap '' INT TERM
  # shellcheck disable=SC2046 # Each process ID is a word.
  kill $(jobs -p) 2>/dev/null || true
  wait
  # A state without cliques makes the hook stop its etcd.
  for host in "$dir"/*/; do
    echo '{"pools": []}' | ./hook.py "$host/etcd" none &
  done
  wait
  rm -rf "$dir"
}
trap finish EXIT

for n in 1 2 3 4 5 6 7; do
  ip=$net.$n home=$dir/host$n role=(--field "zone=${zones[n % 3]}")
  ((n < 7)) || role=(--spare --field zone=d)
  mkdir "$home"
  peerd --config peerd.yaml --name "host$n" --cluster "${dir##*/}" --join $net.1:7946 "${role[@]}" \
    --gossip-addr "$ip:7946" --peer-addr "$ip:7947" --control-addr "$ip:7948" --http-addr "$ip:7949" \
    --field "etcd_client=http://$ip:7950" --field "etcd_peer=http://$ip:7951" \
    --data-dir "$home/peerd" --on-change "./hook.py '$home/etcd' $ip:7948" 2>"$home/peerd.log" &
  echo $! >"$home/peerd.pid"
done

for n in 1 2 3 4 5 6; do
  peerctl wait --for sealed --addr $net.$n:7948 >/dev/null || { tail -n 3 "$dir"/*/peerd.log >&2; exit 1; }
done
peerctl cliques --addr $net.1:7948
cat <<TEXT

Host N is $net.N, with its data and logs in $dir/hostN. In another terminal, try:
  etcdctl --endpoints $net.1:7950 member list   # from Debian's etcd-client
  bin/peerctl cliques --addr $net.1:7948
and give the spare a place, with one of:
  bin/peerctl drain --addr $net.2:7948
  kill -9 \$(cat $dir/host2/peerd.pid $dir/host2/etcd/*/pid)
Ctrl-C stops all hosts and deletes their data.
TEXT
wait
