# A real capture, made by record.sh: half a minute of iperf3 traffic, part
# steady, part in bursts. Would it fit a 10 Mb/s uplink? `qnet inspect
# uplink.pcap.zst` describes the capture. The slot is chosen from the buffer.

variable "growth" {
  description = "Multiplies the traffic."
  default     = 1
}

source "office" {
  scale = var.growth
  trace {
    file = "uplink.pcap.zst"
  }
}

queue "uplink" {
  input  = source.office
  rate   = "10Mbps"
  buffer = "64kB"
}

objective "interactive" {
  target    = queue.uplink
  max_loss  = 0.01
  max_delay = "60ms"
}
