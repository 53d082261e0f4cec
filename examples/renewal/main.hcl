# Example 2 of Brandwajn and Begin, "Performance evaluation of a single node with
# general arrivals and service": heavy-tailed gaps of 16 phases, a service of 10,
# and a load of 0.8. With 80 places it loses 0.4834% of the packets.

variable "places" {
  default = 80
}

variable "on_full" {
  default = "drop" # or "block"
}

locals {
  # The paper's table 1. Phases 1 to 10 are in series, and the rest stand alone.
  initial = [
    0.000139201642, 0.000177752368, 1.91426701e-05, 3.45978796e-05,
    4.75808142e-05, 1.99877132e-05, 7.26038667e-05, 0.000139327654,
    0.0632355379, 0.283641569, 2.00491113e-06, 3.08716391e-05,
    0.000411347558, 0.00533726475, 0.0652276871, 0.581463522,
  ]
  rates = [
    14.9162788, 13.4254874, 10.6568964, 9.00035659,
    7.61426145, 4.77130864, 3.75562889, 2.37959901,
    1.97633786, 1.76580558, 2.23396046e-05, 0.000169138281,
    0.000982050775, 0.00548273618, 0.0301135332, 0.155607459,
  ]
}

source "arrivals" {
  renewal {
    type    = "phase_type"
    mean    = "6s"
    initial = local.initial
    generator = [
      for i, rate in local.rates :
      [for j in range(16) : j == i ? -rate : (j == i + 1 && j < 10 ? rate : 0)]
    ]
  }
}

queue "server" {
  input   = source.arrivals
  buffer  = "${var.places} packets"
  on_full = var.on_full

  service_time {
    type   = "erlang"
    phases = 10
    mean   = "4.8s"
  }
}

objective "loss" {
  target   = queue.server
  max_loss = 0.005
  proof    = true
}
