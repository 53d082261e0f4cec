# Uses what format 1.1 added. Never edit it or result.json: every later release must read both.
model {
  name  = "format-1.1"
  rates = ["100Mbps", "1Gbps", "10Gbps"]
}

variable "sites" {
  type     = map(object({ latitude = number, longitude = optional(number, 5) }))
  nullable = false
  default  = { ams = { latitude = 52.4 }, fra = { latitude = 50.1, longitude = 8.7 }, par = { latitude = 48.9, longitude = 2.4 } }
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
  dynamic "class" {
    for_each = { default = 70 }
    labels   = [class.key]
    content { weight = class.value }
  }
}

source "calls" {
  class       = "voice"
  packet_size = "218B"
  poisson { rate = "500pps" }
}

source "data" {
  packet_size = "1500B"
  poisson { rate = "800pps" }
}

queue "uplink" {
  input  = [source.calls, source.data]
  rate   = "20Mbps"
  buffer = "50ms"
  policy = policy.wan
}

splitter "by_source" {
  input   = queue.uplink
  mode    = "source"
  outputs = { pbx = [source.calls], lan = [source.data] }
}

queue "contract" {
  input  = splitter.by_source.lan
  rate   = "15Mbps"
  burst  = "64kB"
  buffer = 0
}

objective "voice" {
  target    = queue.uplink
  class     = "voice"
  max_loss  = "0.1%"
  max_delay = "5ms"
}

source "office" {
  growth = "30%"
  trace {
    file = "synthetic-day.csv"
    kind = "rate"
    unit = "bps"
  }
  bursts {
    flow_rate = "5Mbps"
    flow_size = "200kB"
  }
}

queue "transit" {
  input  = source.office
  rate   = "150Mbps"
  buffer = "20ms"
}

objective "upgrade_rule" {
  target          = queue.transit
  max_load        = "70%"
  load_percentile = 95
  load_interval   = "30min"
}

objective "busy" {
  target   = source.office
  max_loss = "1%"
  period   = "busy_hour"
}

node "site" {
  for_each  = var.sites
  latitude  = each.value.latitude
  longitude = each.value.longitude
}

link "ring" {
  for_each    = { ams = "fra", fra = "par", par = "ams" }
  between     = [each.key, each.value]
  rate        = "1Gbps"
  buffer      = "10ms"
  latency     = "4ms"
  metric      = 10
  risk_groups = each.key == "ams" ? ["duct"] : []
}

link "one_way" {
  from   = "ams"
  to     = "fra"
  rate   = "1Gbps"
  buffer = "1MB"
  metric = 10
}

source "hashed" {
  from = "ams"
  to   = "fra"
  constant { rate = "400Mbps" }
  bursts {
    flow_rate = "20Mbps"
    flow_size = "2MB"
  }
}

source "pinned" {
  from  = "par"
  to    = "fra"
  route = [link.ring["par"], link.ring["ams"]]
  constant { rate = "100Mbps" }
}

failures "single" {
  for_each = toset(["links", "nodes", "risk_groups"])
  of       = each.key
  at_once  = 1
}

scenario "maintenance" {
  down          = [link.one_way]
  with_failures = false
}

objective "headroom" {
  for_each = link.ring
  target   = each.value
  max_load = "90%"
  during   = "failures"
}

objective "hashed" {
  target    = source.hashed
  max_loss  = "0.1%"
  max_delay = "30ms"
}
