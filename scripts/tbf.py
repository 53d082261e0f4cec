#!/usr/bin/env python3
"""Plays a trace through a Linux tbf queue, and sets the kernel's loss beside qnet's.

The trace has rows of seconds and bytes. Each row becomes one Ethernet frame, sent
between two network namespaces that exist only for the run. It needs root and
iproute2, and a quiet machine: a late sender makes bursts of its own. It exits
with 1 if the estimate is more than 20% from the kernel's count.
"""
import argparse
import contextlib
import json
import os
import pathlib
import socket
import subprocess
import sys
import tempfile
import time

SENDER, RECEIVER, RECEIVER_MAC = "192.0.2.1", "192.0.2.2", "02:00:00:00:00:02"
HEADERS = 42  # Ethernet, IPv4 and UDP
BURST = 1600  # bytes: the least bucket that passes a whole frame
SO_SNDBUFFORCE = 32


def run(command):
    return subprocess.run(command.split(), check=True, capture_output=True, text=True).stdout


def read_trace(path):
    rows = (line.split() for line in pathlib.Path(path).read_text().splitlines())
    return [(float(row[0]), int(row[1])) for row in rows if row]


def play(frames, speed):
    """Sends the frames on time, and returns how late the latest was."""
    sender = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    sender.setsockopt(socket.SOL_SOCKET, SO_SNDBUFFORCE, 1 << 26)  # the queue must drop, not block
    payloads = {size: bytes(size - HEADERS) for _, size in frames}
    start, latest = time.perf_counter() - frames[0][0] / speed, 0.0
    for seconds, size in frames:
        while (late := time.perf_counter() - start - seconds / speed) < 0:
            pass
        latest = max(latest, late)
        sender.sendto(payloads[size], (RECEIVER, 9))
    return latest


@contextlib.contextmanager
def link(rate, limit):
    """Yields a namespace whose only way out is a tbf queue into another."""
    near, far = (f"qnet-{end}-{os.getpid()}" for end in ("near", "far"))
    with contextlib.ExitStack() as cleanup:
        for name in near, far:
            run(f"ip netns add {name}")
            cleanup.callback(run, f"ip netns delete {name}")
        run(f"ip -n {near} link add out mtu 2000 type veth peer name in netns {far} mtu 2000 address {RECEIVER_MAC}")
        run(f"ip -n {near} link set out addrgenmode none")  # no IPv6 chatter in the counts
        run(f"ip -n {near} address add {SENDER}/30 dev out")
        run(f"ip -n {near} link set out up")
        run(f"ip -n {far} link set in up")  # without an address it discards what arrives
        run(f"ip -n {near} neighbour add {RECEIVER} lladdr {RECEIVER_MAC} dev out")
        run(f"tc -n {near} qdisc add dev out root tbf rate {rate:.0f}bit burst {BURST} limit {limit}")
        yield near


def kernel_loss(options):
    with link(options.rate, options.limit) as near:
        subprocess.run(["ip", "netns", "exec", near, sys.executable, *sys.argv, "--play"], check=True)
        time.sleep(1 + 8 * options.limit / options.rate)
        sent = json.loads(run(f"tc -n {near} -s -j qdisc show dev out"))[0]["bytes"]
    return 1 - sent / sum(size for _, size in read_trace(options.trace))


def planned_loss(options):
    """Plans the same queue with default settings. A full bucket takes a burst, as buffer does."""
    model = f"""
source "played" {{
  trace {{
    file      = {json.dumps(os.path.abspath(options.trace))}
    unit      = "B"
    time_unit = "{1 / options.speed}s"
  }}
}}
queue "tbf" {{
  input  = source.played
  rate   = "{options.rate}bps"
  buffer = "{options.limit + BURST}B"
}}
"""
    with tempfile.TemporaryDirectory() as folder:
        pathlib.Path(folder, "main.hcl").write_text(model)
        plan = subprocess.run([options.qnet, "plan", folder, "--format", "json"], check=True, stdout=subprocess.PIPE)
    return json.loads(plan.stdout)["queues"]["tbf"]["metrics"]["loss_ratio"]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("trace")
    parser.add_argument("--speed", type=float, default=10, help="play this many times faster (default 10)")
    parser.add_argument("--rate", type=float, default=25e6, help="bit/s (default 25e6)")
    parser.add_argument("--limit", type=int, default=40_000, help="bytes of queue (default 40000)")
    parser.add_argument("--qnet", default="qnet", help="the program to run")
    parser.add_argument("--play", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    frames = read_trace(options.trace)
    if not frames or not all(HEADERS <= size <= BURST for _, size in frames):
        parser.error(f"the trace needs rows of seconds and bytes, with frames of {HEADERS} to {BURST} bytes")
    if options.play:
        print(f"the sender was at most {1e3 * play(frames, options.speed):.1f} ms late")
        return 0

    planned, counted = planned_loss(options), kernel_loss(options)
    print(f"kernel    {counted:.4f}")
    print(f"estimate  {planned['lower']:.4f} to {planned['upper']:.4f}")
    print(f"replay    {planned['observed']['value']:.4f}")
    return int(abs((planned["lower"] + planned["upper"]) / 2 - counted) > 0.2 * counted)


if __name__ == "__main__":
    sys.exit(main())
