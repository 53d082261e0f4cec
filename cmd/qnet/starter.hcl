# An office and its uplink, with made-up figures. Put in your own, then try:
#
#   qnet plan                           the figures, and a verdict on each objective
#   qnet size --for queue.uplink.rate   the least rate that passes
#   qnet size --for var.growth          how far the traffic can grow
#   qnet report --out report            the same with pictures

model {
  name = "office"
  slot = "10ms" # traffic is counted in slots of this length
}

# Set a variable with --var growth=1.2, or in a scenario.
variable "growth" {
  description = "Multiplies the traffic."
  default     = 1
}

# A source offers traffic.
source "users" {
  scale = var.growth

  # The volume in one slot: 600 kb in 10 ms is 60 Mb/s. b is bits, B is bytes.
  histogram {
    unit          = "100kb"
    values        = [2, 4, 6, 8, 12]
    probabilities = [0.2, 0.3, 0.3, 0.15, 0.05]
  }

  # To use a measurement, replace the histogram with what `qnet inspect FILE`
  # prints for it, such as:
  #
  # trace {
  #   file = "uplink.pcap"
  # }
}

# A queue is a buffer in front of a link. Its input is a source, another queue,
# or a list of them.
queue "uplink" {
  input   = source.users
  rate    = "100Mbps"
  buffer  = "10ms" # or a size, such as "125kB"
  latency = "2ms"
}

# plan exits with 2 unless every objective passes.
objective "uplink" {
  target    = queue.uplink
  max_loss  = 0.001
  max_delay = "30ms" # at the 99th percentile
}

# plan judges each scenario too.
scenario "next_year" {
  vars = { growth = 1.2 }
}
