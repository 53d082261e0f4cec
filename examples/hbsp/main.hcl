# The worked example of Hernández-Orallo and Vila-Carbó, "A histogram-based
# stochastic process for finite buffer occupancy analysis". It loses 2.2%.

model {
  slot = "100ms"
}

source "workload" {
  histogram {
    unit          = "20kb"
    values        = [1, 2, 3, 4, 5]
    probabilities = [0.1, 0.4, 0.2, 0.15, 0.15]
  }
}

queue "router" {
  input  = source.workload
  rate   = "600kbps"
  buffer = "100kb"
}

objective "loss" {
  target   = queue.router
  max_loss = 0.025
  proof    = true
}
