# Example 7.2 of Chydzinski, "Buffer overflow period in a MAP queue": aggregated
# IP traffic, fitted by five phases, on a link of 80 MiB/s. The buffer is full for
# 0.6555% of the time, and loses 1.104% of the packets.

source "ip" {
  packet_size = "850B"
  mmpp {
    rates = [59620.6, 113826.1, 7892.6, 123563.2, 55428.2]
    generator = [
      [-172.53, 38.80, 30.85, 0.88, 102.00],
      [16.76, -883.26, 97.52, 398.90, 370.08],
      [281.48, 445.97, -1594.49, 410.98, 456.06],
      [23.61, 205.74, 58.49, -598.93, 311.09],
      [368.48, 277.28, 7.91, 32.45, -686.12],
    ]
  }
}

queue "router" {
  input  = source.ip
  rate   = "80MiB/s"
  buffer = "120 packets"

  # The paper's table 7.2 is the first period after an empty queue.
  overflow {
    initial_packets = 0
    periods         = 2
  }
}

# Forward error correction that repairs six packets in a row fails in fewer than
# one overflow period in ten thousand.
objective "fec" {
  target                 = queue.router
  max_consecutive_losses = 6
  probability            = 1e-4
}
