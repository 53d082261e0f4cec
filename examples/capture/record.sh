#!/bin/sh
# Records uplink.pcap.zst: iperf3 sends a steady stream, a bursty one and a few
# paced transfers over the loopback of a network namespace of its own, and
# tcpdump keeps the headers. Run it as root, from this folder.
set -eu
[ "${1:-}" = inside ] || exec unshare --net sh "$0" inside
ip link set lo up mtu 1500 gso_max_size 1500 gso_max_segs 1

tcpdump -i lo -s 34 -Z root -w uplink.pcap dst portrange 5201-5203 & capture=$!
iperf3 -s -1 -B 127.0.0.1 -p 5201 >/dev/null &
iperf3 -s -1 -B 127.0.0.1 -p 5202 >/dev/null &
iperf3 -s -B 127.0.0.1 -p 5203 >/dev/null & server=$!
sleep 2
iperf3 -c 127.0.0.1 -p 5201 -u -b 600K -l 1000 -t 30 >/dev/null & steady=$!
iperf3 -c 127.0.0.1 -p 5202 -u -b 1500K/8 -l 1200 -t 30 >/dev/null & bursty=$!
for size in 300K 900K 200K 500K 1200K 300K 700K 200K 800K 400K; do
	sleep 2
	iperf3 -c 127.0.0.1 -p 5203 -b 8M -l 8K -n $size >/dev/null
done
wait $steady $bursty
sleep 2
kill $capture $server
wait
zstd -q -19 --rm -f uplink.pcap
