# examples/branch on a line that is too slow for two of its classes.

source "calls" {
  description = "G.711 calls"
  class       = "voice"
  copies      = 40
  packet_size = "218B"
  constant { rate = "50pps" }
}

source "meetings" {
  description = "Twelve rooms, each sending while someone in it speaks"
  class       = "video"
  packet_size = "1200B"
  on_off {
    count     = 12
    peak_rate = "250pps"
    mean_on   = "200ms"
    mean_off  = "300ms"
  }
}

source "data" {
  description = "Uploads and backups"
  packet_size = "1500B"
  on_off {
    count     = 10
    peak_rate = "1000pps"
    mean_on   = "20ms"
    mean_off  = "120ms"
  }
}

policy "wan" {
  class "voice" {
    priority = 1
    buffer   = "10ms"
    police {
      rate  = "5Mbps"
      burst = "16kB"
    }
  }
  class "video" { weight = 60 }
  class "default" { weight = 40 }
}

queue "uplink" {
  description = "The router's shaper"
  input       = [source.calls, source.meetings, source.data]
  rate        = "36Mbps"
  buffer      = "50ms"
  policy      = policy.wan
}

queue "carrier" {
  description = "The carrier's policer, which drops without regard to class"
  input       = queue.uplink
  rate        = "50Mbps"
  burst       = "64kB"
  buffer      = 0
}

objective "voice" {
  target    = source.calls
  max_loss  = "0.1%"
  max_delay = "5ms"
}

objective "video" {
  target    = queue.uplink
  class     = "video"
  max_loss  = "0.1%"
  max_delay = "10ms"
}

objective "data" {
  target   = queue.uplink
  class    = "default"
  max_loss = "1%"
}
