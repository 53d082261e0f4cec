# A backbone ring of six cities, each of which sends to every other. The traffic is
# synthetic. Does the ring still carry it while any one link is cut?

locals {
  cities = { ams = [52.4, 4.9], fra = [50.1, 8.7], zrh = [47.4, 8.5], mil = [45.5, 9.2], par = [48.9, 2.4], lon = [51.5, -0.1] }
  spans  = { ams_fra = 4, fra_zrh = 3, zrh_mil = 2, mil_par = 7, par_lon = 4, lon_ams = 4 } # milliseconds
  pairs  = flatten([for a, _ in local.cities : [for b, _ in local.cities : "${a}_${b}" if a != b]])
}

node "city" {
  for_each  = local.cities
  latitude  = each.value[0]
  longitude = each.value[1]
}

link "span" {
  for_each = local.spans
  between  = split("_", each.key)
  rate     = strcontains(each.key, "fra") ? "200Gbps" : "100Gbps"
  buffer   = "10ms"
  latency  = "${each.value}ms"
  metric   = each.value
}

source "traffic" {
  for_each = toset(local.pairs)
  from     = split("_", each.key)[0]
  to       = split("_", each.key)[1]
  constant { rate = strcontains(each.key, "fra") ? "12Gbps" : "7Gbps" }
}

failures "cut" { of = "links" }

objective "headroom" {
  for_each = link.span
  target   = each.value
  max_load = "90%"
}

objective "service" {
  for_each  = source.traffic
  target    = each.value
  max_loss  = "0.01%"
  max_delay = "25ms"
}
