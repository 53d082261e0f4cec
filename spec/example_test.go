package spec_test

import (
	"fmt"
	"testing/fstest"

	"github.com/qnet/qnet/spec"
)

func ExampleLoad() {
	files := fstest.MapFS{"main.hcl": {Data: []byte(`
		variable "gbps" { default = 10 }

		source "site" {
		  for_each = { ams = "4Gbps", fra = "2Gbps" }
		  constant { rate = each.value }
		}

		queue "uplink" {
		  for_each = source.site
		  input    = each.value
		  rate     = "${var.gbps}Gbps"
		  buffer   = "12MB"
		}`)}}

	model, diags := spec.Load(".", spec.Options{Files: files, Vars: map[string]string{"gbps": "25"}})
	if diags.HasErrors() {
		fmt.Println(diags)
		return
	}
	for _, queue := range model.Queues {
		fmt.Println(queue.Name, "takes", queue.Inputs[0], "at", spec.BitsPerSecond.Format(queue.Rate))
	}
	// Output:
	// uplink["ams"] takes source.site["ams"] at 25 Gb/s
	// uplink["fra"] takes source.site["fra"] at 25 Gb/s
}

func ExampleParseQuantity() {
	for _, text := range []string{"64KiB", "20 ms", "10mb"} {
		if quantity, err := spec.ParseQuantity(text, spec.Bits, spec.Seconds); err != nil {
			fmt.Println(err)
		} else {
			fmt.Println(quantity.Value, quantity.Dimension)
		}
	}
	// Output:
	// 524288 b
	// 0.02 s
	// "10mb" could be bits or bytes: write "10Mb" for bits or "10MB" for bytes
}
