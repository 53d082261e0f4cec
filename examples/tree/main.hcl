# The tree of Aït-Salaht et al., "A bounding histogram approach for network
# performance analysis", section IV.C.

model {
  slot = "40ms"
}

variable "growth" {
  description = "Multiplies the traffic."
  default     = 1
}

# Synthetic traffic: a gamma law with the mean of the paper's MAWI trace, 109 Mb/s.
locals {
  volumes = range(14, 101) # in 100 kb a slot
  shape   = 25.9
  mode    = 42.04
}

source "backbone" {
  scale = var.growth
  histogram {
    unit    = "100kb"
    values  = local.volumes
    weights = [for v in local.volumes : pow(v / local.mode * pow(2.718281828, 1 - v / local.mode), local.shape - 1)]
  }
}

queue "edge" {
  input  = source.backbone
  rate   = "110Mbps"
  buffer = "10Mb"
}

splitter "route" {
  input   = queue.edge
  outputs = { east = 0.4, west = 0.6 }
}

queue "east" {
  input  = splitter.route.east
  rate   = "75Mbps"
  buffer = "10Mb"
}

queue "west" {
  input  = splitter.route.west
  rate   = "82.5Mbps"
  buffer = "10Mb"
}

queue "far_west" {
  input  = queue.west
  rate   = "70Mbps"
  buffer = "10Mb"
}

path "to_east" {
  through = [queue.edge, queue.east]
}

path "to_far_west" {
  through = [queue.edge, queue.west, queue.far_west]
}

objective "east" {
  target    = path.to_east
  max_loss  = 0.01
  max_delay = "250ms"
}

objective "far_west" {
  target         = path.to_far_west
  max_loss       = 0.03
  max_mean_delay = "150ms"
}
