# A leaf-spine fabric. Three racks answer the queries of a fourth, in bursts that meet
# on the spines' links down to it. The traffic is synthetic.

locals {
  spines = ["spine1", "spine2"]
  leaves = ["leaf1", "leaf2", "leaf3", "leaf4"]
}

link "fabric" {
  for_each = { for pair in setproduct(local.leaves, local.spines) : join("_", pair) => pair }
  between  = each.value
  rate     = "100Gbps"
  buffer   = "3MB"
}

source "answers" {
  for_each = toset(["leaf2", "leaf3", "leaf4"])
  from     = each.key
  to       = "leaf1"
  on_off {
    count     = 4
    peak_rate = "25Gbps"
    mean_on   = "200us"
    mean_off  = "800us"
  }
}

failures "switch" { of = "nodes" }

objective "answers" {
  for_each = source.answers
  target   = each.value
  max_loss = "0.1%"
}
