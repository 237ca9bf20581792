"""Puts a daemon in a pool of pairs, and waits until it has a partner.

Usage: client.py CONTROL_ADDR SKILL
"""

import sys

import grpc

from cliquemesh.v1 import control_pb2, control_pb2_grpc, peer_pb2


def join(control: control_pb2_grpc.ControlServiceStub, skill: str) -> None:
    rules = {"size": "2", "score": "euclidean:skill"}
    request = control_pb2.JoinPoolRequest(
        pool="pairs",
        settings=[peer_pb2.Setting(key=key, value=value) for key, value in rules.items()],
        changes=[control_pb2.Change(kind="field", name="skill", values=[skill])],
    )
    control.JoinPool(request, timeout=10, wait_for_ready=True)


def await_partner(control: control_pb2_grpc.ControlServiceStub) -> str:
    # Each event has the whole state, and the first comes at once.
    for event in control.Watch(control_pb2.WatchRequest()):
        for pool in event.pools:
            if pool.pool == "pairs" and pool.cliques:
                clique = pool.cliques[0]
                return f"{' and '.join(clique.members)} differ by {clique.weight:g}"
    sys.exit("the daemon has stopped")


def main(addr: str, skill: str) -> None:
    # Pings show when the link has died. The daemon takes one in 15 s at most.
    options = [("grpc.keepalive_time_ms", 20_000), ("grpc.enable_http_proxy", 0)]
    with grpc.insecure_channel(addr, options) as channel:
        control = control_pb2_grpc.ControlServiceStub(channel)
        try:
            join(control, skill)
            # One write, so that two clients on one terminal do not mix their lines.
            sys.stdout.write(await_partner(control) + "\n")
        except grpc.RpcError as error:
            sys.exit(f"{error.code().name}: {error.details()}")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(sys.argv[1], sys.argv[2])
