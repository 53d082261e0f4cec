# Everything that is awkward to draw or to write.

model {
  name        = "<b>odd</b> | *names*"
  description = "# Not a heading <script>alert(1)</script>"
  slot        = "10ms"
}

source "silent" {
  constant { rate = 0 }
}

queue "empty" {
  input  = source.silent
  rate   = "1Mbps"
  buffer = "10kb"
}

source "bursty" {
  for_each = toset(["東京", "Москва", "../a|b](x)", "flood"])
  histogram {
    unit    = "1kb"
    values  = [0, 10, 30]
    weights = [2, 2, 1]
  }
}

queue "link" {
  for_each = {
    "東京"         = { rate = "5Mbps", buffer = "50kb" }        # never queues
    "Москва"     = { rate = "1.5Mbps", buffer = "0b" }        # has no buffer
    "../a|b](x)" = { rate = "500kbps", buffer = "40kb" }      # is overloaded
    "flood"      = { rate = "500kbps", buffer = "unlimited" } # is unstable
  }
  input   = source.bursty[each.key]
  rate    = each.value.rate
  buffer  = each.value.buffer
  latency = "2ms"
}

queue "after" {
  input  = [queue.link["flood"], queue.empty]
  rate   = "2Mbps"
  buffer = "unlimited"
}

path "endless" {
  through = [queue.link["flood"], queue.after]
}

path "idle" {
  through = [queue.empty, queue.after]
}

objective "no_loss" {
  target   = queue.link["東京"]
  max_loss = 0
}

objective "overload" {
  target   = queue.link["../a|b](x)"]
  max_loss = 0.01
}

objective "delay" {
  target    = path.endless
  max_delay = "100ms"
}
