# The tandem of Aït-Salaht et al., "A bounding histogram approach for network
# performance analysis", section IV.B.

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

queue "first" {
  input  = source.backbone
  rate   = "110Mbps"
  buffer = "2Mb"
}

queue "second" {
  input  = queue.first
  rate   = "107.5Mbps"
  buffer = "1Mb"
}

queue "third" {
  input  = queue.second
  rate   = "106.5Mbps"
  buffer = "1Mb"
}

path "end_to_end" {
  through = [queue.first, queue.second, queue.third]
}

objective "service" {
  target    = path.end_to_end
  max_loss  = 0.05
  max_delay = "50ms"
}
