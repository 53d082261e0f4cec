# examples/growth with bursts, and a limit on loss that it misses.

source "transit" {
  trace {
    file = "../../../examples/growth/transit.csv.gz"
    from = "2025-09-15T00:00:00Z"
  }
  bursts {
    flow_rate = "100Mbps"
    flow_size = "2MB"
  }
}

queue "link" {
  input  = source.transit
  rate   = "1Gbps"
  buffer = "50ms"
}

objective "upgrade_rule" {
  target          = queue.link
  max_load        = "70%"
  load_percentile = 95
}

objective "service" {
  target    = queue.link
  max_loss  = 1e-5
  max_delay = "10ms"
}
