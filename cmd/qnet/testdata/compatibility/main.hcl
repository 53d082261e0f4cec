# A model in the language of format 1.0, with every kind of block. Never edit it,
# nor the result beside it: later releases must go on reading both.

model {
  name        = "compatibility"
  description = "Synthetic."
  slot        = "10ms"
  precision   = 0.05
  reduction   = "optimal"
  correlation = "track"
}

variable "growth" {
  type    = number
  default = 1
  validation {
    condition     = var.growth > 0
    error_message = "Growth must be positive."
  }
}

locals {
  sites = { east = 0.4, west = 0.6 }
}

source "measured" {
  scale = var.growth
  trace {
    file         = "link.csv"
    unit         = "B"
    kind         = "events"
    time_column  = "time"
    value_column = 2
    time_unit    = "s"
  }
}

source "batches" {
  histogram {
    unit          = "2kb"
    values        = [1, 2, 3, 4, 5]
    probabilities = [0.1, 0.4, 0.2, 0.15, 0.15]
  }
}

source "steady" {
  constant { rate = "100kbps" }
}

source "smooth" {
  copies = 2
  distribution {
    type   = "gamma"
    mean   = "200kbps"
    stddev = "80kbps"
  }
}

source "packets" {
  packet_size = "500B"
  poisson { rate = "200pps" }
}

source "bursts" {
  mmpp {
    rates     = [50, 200]
    generator = [[-1, 1], [4, -4]]
  }
}

source "general" {
  map {
    d0 = [[-3, 1], [0, -2]]
    d1 = [[2, 0], [1, 1]]
  }
}

source "paced" {
  renewal {
    type = "moments"
    mean = "10ms"
    cv   = 2
  }
}

source "talkers" {
  on_off {
    count     = 8
    peak_rate = "64kbps"
    mean_on   = "1s"
    mean_off  = "1.5s"
  }
}

queue "edge" {
  input   = source.batches
  rate    = "600kbps"
  buffer  = "10kb"
  latency = "3ms"
}

splitter "route" {
  input   = queue.edge
  mode    = "share"
  outputs = local.sites
}

queue "site" {
  for_each = local.sites
  input    = splitter.route[each.key]
  rate     = "${590 * each.value}kbps"
  buffer   = "20ms"
}

queue "uplink" {
  input  = [source.measured, source.steady]
  buffer = "unlimited"
  service {
    histogram {
      unit    = "10kb"
      values  = [1, 3]
      weights = [1, 3]
    }
  }
}

queue "classed" {
  input        = source.smooth
  rate         = "500kbps"
  buffer       = "5kb"
  method       = "hbsp"
  classes      = 50
  overclassing = 2
}

queue "router" {
  input  = source.packets
  rate   = "1Mbps"
  buffer = "10 packets"
}

queue "server" {
  count   = 3
  input   = [source.bursts, source.general, source.paced][count.index]
  buffer  = "8 packets"
  on_full = count.index == 2 ? "block" : "drop"
  service_time {
    type   = "erlang"
    phases = 2
    mean   = "5ms"
  }
}

queue "trunk" {
  input  = source.talkers
  rate   = "300kbps"
  buffer = "100kb"
}

path "to_east" {
  through = [queue.edge, queue.site["east"]]
}

objective "east" {
  target          = path.to_east
  max_loss        = 0.2
  max_delay       = "100ms"
  percentile      = 99.9
  max_mean_delay  = "50ms"
  max_utilization = 0.99
  proof           = true
}

objective "fec" {
  target                 = queue.router
  max_consecutive_losses = 8
  probability            = 1e-3
}

scenario "next_year" {
  vars = { growth = 1.1 }
}
