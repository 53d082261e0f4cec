# A transit link, measured in hourly averages. The data is synthetic: see generate.py.

source "transit" {
  growth = "29%" # a year; 40 weeks put it from 19% to 42%

  trace {
    file = "transit.csv.gz"
    from = "2025-09-15T00:00:00Z" # the last four weeks, which give the present level
  }

  # Averages hide the bursts that cause loss and delay. To judge those, say what the traffic is made of:
  # bursts {
  #   like { file = "ten-minutes.pcap" } # or flow_rate = "100Mbps" and flow_size = "2MB"
  # }
}

queue "link" {
  input  = source.transit
  rate   = "1Gbps"
  buffer = "50ms" # assumed; it matters only to loss and delay
}

objective "upgrade_rule" { # the usual rule: the 95th percentile stays under 70%
  target          = queue.link
  max_load        = "70%"
  load_percentile = 95
}
