# Three tiers from an inventory: 288 racks feed 24 pods, which feed 4 sites.
# The inventory and the traffic are synthetic.

model {
  slot = "1ms"
}

variable "growth" { default = 1 }
variable "degraded_pods" { # these have lost one of their two uplinks
  default = []
  validation {
    condition     = length(setsubtract(var.degraded_pods, keys(local.pods))) == 0
    error_message = "Name pods of racks.csv."
  }
}

scenario "next_year" {
  vars = { growth = 1.25 }
}

scenario "uplink_down" {
  vars = { degraded_pods = ["fra2"] }
}

locals {
  racks = { for row in csvdecode(file("racks.csv")) : row.rack => row }
  pods  = { for name, rack in local.racks : rack.pod => name... }

  # How often a server sends 0, 100, 200, 400 and 800 Mb/s for a slot.
  weights = {
    web     = [11, 50, 29, 8, 2]
    storage = [30, 20, 25, 20, 5]
    batch   = [58, 12, 11, 10, 9]
  }
}

# The servers of a rack burst together.
source "rack" {
  for_each = local.racks
  scale    = each.value.servers * var.growth
  histogram {
    unit    = "100kb"
    values  = [0, 1, 2, 4, 8]
    weights = local.weights[each.value.role]
  }
}

queue "tor" {
  for_each = local.racks
  input    = source.rack[each.key]
  rate     = "25Gbps"
  buffer   = "4MB"
}

queue "pod" {
  for_each = local.pods
  input    = [for rack in each.value : queue.tor[rack]]
  rate     = contains(var.degraded_pods, each.key) ? "80Gbps" : "160Gbps"
  buffer   = "16MB"
}

queue "site" {
  for_each = toset([for rack in local.racks : rack.site])
  input    = [for pod, racks in local.pods : queue.pod[pod] if local.racks[racks[0]].site == each.key]
  rate     = "600Gbps"
  buffer   = "32MB"
}

path "egress" {
  for_each = local.racks
  through  = [queue.tor[each.key], queue.pod[each.value.pod], queue.site[each.value.site]]
}

objective "egress" {
  for_each  = path.egress
  target    = each.value
  max_loss  = 0.005
  max_delay = "5ms"
}
