# What every host has in common. Each adds its name, its addresses, --data-dir,
# --on-change, and the fields zone, etcd_client and etcd_peer.
pools:
  - pool: etcd
    size: 3
    score: uniform
    distinct: zone
    seal-after: 3s
    share: [etcd_client, etcd_peer]
    # Short, for a demonstration. On real hosts it should outlast a reboot.
    replace-after: 10s
    await-confirm: true
on-change-retry: 1s
# The hook may wait 3 s for each member that does not answer.
on-change-timeout: 30s
