# Four classes of synthetic fluid on a port at 95% load. The two with the least weight lose too much.

locals {
  weights = { a = 1, b = 2, c = 3, d = 1 }
}

source "tenant" {
  for_each = local.weights
  class    = each.key
  on_off {
    count     = 5
    peak_rate = "20Mbps"
    mean_on   = "10ms"
    mean_off  = "40ms"
  }
}

policy "tenants" {
  dynamic "class" {
    for_each = local.weights
    labels   = [class.key]
    content { weight = class.value }
  }
}

queue "port" {
  input  = source.tenant
  rate   = "84Mbps"
  buffer = "20ms"
  policy = policy.tenants
}

objective "tenant" {
  for_each = local.weights
  target   = source.tenant[each.key]
  max_loss = "1%"
}
