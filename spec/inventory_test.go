package spec

import (
	"fmt"
	"strings"
	"testing"
	"testing/fstest"
)

// matrixModels are ways in which users make demands of a full traffic matrix.
var matrixModels = map[string]string{
	"JSON": `demands = merge([for a, row in jsondecode(file("matrix.json")) : {
		for b, mbps in row : "${a}-${b}" => { from = a, to = b, rate = "${mbps}Mbps" } if a != b
	}]...)`,
	"YAML": `rows = yamldecode(file("list.yaml"))
		sites = distinct(concat(local.rows[*].from, local.rows[*].to))
		demands = { for d in local.rows : format("%s-%s", d.from, d.to) => merge(d, { rate = "${d.mbps}Mbps" }) if d.from != d.to }`,
	"CSV": `rows = csvdecode(file("list.csv"))
		sites = toset(local.rows[*].from)
		demands = { for p in setproduct(local.sites, local.sites) : join("-", p) => {
			from = p[0], to = p[1], rate = one([for r in local.rows : "${r.mbps}Mbps" if r.from == p[0] && r.to == p[1]])
		} if p[0] != p[1] }`,
}

// loadMatrix loads a synthetic matrix of 142 sites.
func loadMatrix(tb testing.TB, locals string) {
	tb.Helper()
	const sites = 142
	var rows []string
	var yaml, csv strings.Builder
	for a := range sites {
		var cells []string
		for b := range sites {
			cells = append(cells, fmt.Sprintf(`"s%d": %d.%03d`, b, a, b))
			fmt.Fprintf(&yaml, "- from: s%d\n  to: s%d\n  mbps: %[1]d.%03[2]d\n", a, b)
			fmt.Fprintf(&csv, "s%d,s%d,%[1]d.%03[2]d\n", a, b)
		}
		rows = append(rows, fmt.Sprintf(`"s%d": {%s}`, a, strings.Join(cells, ",")))
	}
	model, diags := Load(".", Options{Files: fstest.MapFS{
		"matrix.json": {Data: []byte("{" + strings.Join(rows, ",") + "}")},
		"list.yaml":   {Data: []byte(yaml.String())},
		"list.csv":    {Data: []byte("from,to,mbps\n" + csv.String())},
		"main.hcl": {Data: []byte("locals {\n" + locals + "\n}\n" + `source "demand" {
			for_each = local.demands
			from     = each.value.from
			to       = each.value.to
			constant { rate = each.value.rate }
		}`)},
	}})
	if len(diags) > 0 || len(model.Sources) != sites*(sites-1) {
		tb.Fatal(diags)
	}
	if first := model.Sources[0]; first.Demand.To.Name != "s1" || first.Traffic.(*Constant).Rate != 1000 {
		tb.Errorf("the first demand is %+v, of %+v", first.Demand, first.Traffic)
	}
}

func TestTwentyThousandDemandsLoad(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes a few seconds")
	}
	for _, locals := range matrixModels {
		loadMatrix(t, locals)
	}
}

func BenchmarkTwentyThousandDemands(b *testing.B) {
	for format, locals := range matrixModels {
		b.Run(format, func(b *testing.B) {
			for b.Loop() {
				loadMatrix(b, locals)
			}
		})
	}
}
