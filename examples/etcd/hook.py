#!/usr/bin/env python3
"""Usage: hook.py DIR CONTROL_ADDR, as peerd's --on-change.

Brings this host's etcd, which lives in DIR, in line with the node's sealed clique. It
reads only the state, never the kind of event, and may be killed or repeated at any
point. It fails while there is work left, so that --on-change-retry runs it again.
"""

import base64
import fcntl
import json
import os
import signal
import subprocess
import sys
import urllib.error
import urllib.request
from pathlib import Path
from typing import Any

Json = dict[str, Any]


def main(root: Path, control: str, state: Json) -> None:
    root.mkdir(parents=True, exist_ok=True)
    # The hook of a peerd that crashed may still be running.
    fcntl.flock(os.open(root, os.O_RDONLY), fcntl.LOCK_EX)
    clique = next((c for p in state["pools"] for c in p["cliques"] if c["sealed"]), None)
    home = root / label(clique, state["name"]) if clique else None
    for pidfile in root.glob("*/pid"):
        if pidfile.parent != home:
            stop(pidfile.parent)
    if clique and home:
        serve(clique, state["name"], home)
        if clique["leaving"]:
            epoch = f"--epoch={clique['epoch']}"
            subprocess.run(["peerctl", "confirm", f"--addr={control}", f"--id={clique['id']}", epoch], check=True)


def label(clique: Json, node: str) -> str:
    """Names an etcd member and its directory. A node that joins again is a new member."""
    return f"{node}.{clique['id']}.{clique['since'][node]}"


def serve(clique: Json, me: str, home: Path) -> None:
    """Returns once this host's etcd votes and has caught up, and no former member is left."""
    own = clique["fields"][me]
    if not running(home) and (home / "data/member/wal").exists():
        start(home, own)
    peers = {label(clique, n): clique["fields"][n]["etcd_peer"] for n in clique["members"]}
    if not running(home) and clique["epoch"] == 1:
        start(home, own, initial(peers), f"--initial-cluster-token={clique['id']}")

    url, members = connect(clique)
    joining = not running(home)
    kept = {}
    # Removals go first, since etcd takes no new member while one is down.
    for m in members:
        # A member has no name until it has started. One that has lost its data must not vote again.
        name, peer = m.get("name"), m["peerURLs"][0]
        listed = name in peers if name else peer in peers.values()
        if not listed or joining and peer == own["etcd_peer"]:
            call(url, "cluster/member/remove", ID=m["ID"])
        else:
            kept[peer] = m
    if joining:
        added = call(url, "cluster/member/add", peerURLs=[own["etcd_peer"]], isLearner=True)
        cluster = {m["ID"]: m["peerURLs"][0] for m in added["members"] if m["ID"] != added["member"]["ID"]}
        start(home, own, initial(cluster | {home.name: own["etcd_peer"]}), "--initial-cluster-state=existing")
        sys.exit("joined etcd as a learner, and has yet to catch up")
    if (mine := kept.get(own["etcd_peer"], {})).get("isLearner"):
        call(url, "cluster/member/promote", ID=mine["ID"])
    # Only a voter that has applied every committed write answers this.
    call(own["etcd_client"], "kv/range", key=EPOCH_KEY)


def connect(clique: Json) -> tuple[str, list[Json]]:
    """Returns the URL of a working member and etcd's members, or exits if this hook is stale.

    Each hook records its epoch in etcd before it adds its node. So if no later epoch is
    there after the list was read, a listed member that the clique lacks is gone for good,
    and to remove it by its ID is right however late that happens.
    """
    epoch = encode(f"{clique['epoch']:010}")
    problems = []
    for node in sorted(clique["members"], key=lambda n: n in clique["missing"]):
        url = clique["fields"][node]["etcd_client"]
        try:
            reply = call(url, "cluster/member/list")
            names = {m["ID"]: m.get("name") for m in reply["members"]}
            if names.get(reply["header"]["member_id"]) != label(clique, node):
                raise OSError(f"{url} is not this clique's etcd")
            later = {"key": EPOCH_KEY, "target": "VALUE", "result": "GREATER", "value": epoch}
            record = {"requestPut": {"key": EPOCH_KEY, "value": epoch}}
            if call(url, "kv/txn", compare=[later], failure=[record]).get("succeeded"):
                sys.exit(f"epoch {clique['epoch']} is over, and this node has yet to hear of the next")
            return url, reply["members"]
        except OSError as problem:
            problems.append(str(problem))
    sys.exit("no member's etcd is ready: " + "; ".join(problems))


def encode(text: str) -> str:
    return base64.b64encode(text.encode()).decode()


EPOCH_KEY = encode("cliquemesh/epoch")


def call(url: str, method: str, **request: object) -> Json:
    """Calls etcd's JSON gateway, past any HTTP proxy."""
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with opener.open(f"{url}/v3/{method}", json.dumps(request).encode(), timeout=3) as reply:
            return dict(json.load(reply))
    except OSError as error:
        cause = error.read().decode() if isinstance(error, urllib.error.HTTPError) else error
        raise OSError(f"{method} at {url}: {cause}") from None


def initial(peers: dict[str, str]) -> str:
    return "--initial-cluster=" + ",".join(f"{name}={url}" for name, url in peers.items())


def start(home: Path, own: Json, *flags: str) -> None:
    """Starts etcd in a session of its own, which peerd's time limit does not reach."""
    home.mkdir(exist_ok=True)
    client, peer = own["etcd_client"], own["etcd_peer"]
    command = [
        "etcd", f"--name={home.name}", "--data-dir=data", "--pre-vote", "--logger=zap",
        f"--listen-client-urls={client}", f"--advertise-client-urls={client}",
        f"--listen-peer-urls={peer}", f"--initial-advertise-peer-urls={peer}", *flags,
    ]
    with open(home / "pid", "w") as lock, open(home / "log", "a") as log:
        fcntl.flock(lock, fcntl.LOCK_EX)
        subprocess.Popen(
            ["sh", "-c", 'echo $$ >pid && exec "$@"', "sh", *command],
            cwd=home, stdin=lock, stdout=log, stderr=log, start_new_session=True,
        )


def running(home: Path) -> bool:
    """etcd inherits the lock on its pid file, so a stale process ID is never trusted."""
    try:
        with open(home / "pid") as lock:
            fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except FileNotFoundError:
        pass
    return False


def stop(home: Path) -> None:
    """Waits until etcd has exited. Its data stays, for the operator to delete."""
    if running(home):
        with open(home / "pid") as lock:
            os.kill(int(lock.read()), signal.SIGTERM)
            fcntl.flock(lock, fcntl.LOCK_SH)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    try:
        main(Path(sys.argv[1]), sys.argv[2], json.load(sys.stdin))
    except (OSError, subprocess.CalledProcessError) as failure:
        sys.exit(str(failure))
