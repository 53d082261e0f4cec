package main

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"
)

// Seven weeks of summer show a fall, which must not pass for a reason never to upgrade.
func TestRealExportGetsAnUpgradeDate(t *testing.T) {
	export, err := filepath.Abs(projectRoot + "/../shared/data/exports/inttraffic.csv")
	if err == nil {
		_, err = os.Stat(export)
	}
	if err != nil {
		t.Skip(err)
	}
	s := newShell(t)
	s.run("qnet inspect '" + export + "' --rate 40Mbps > link.hcl")
	if out := s.run("qnet forecast link.hcl --rates 100Mbps,1Gbps"); !regexp.MustCompile(`first missed on 2006-.* Buy 100 Mb/s`).MatchString(out) {
		t.Error(out)
	}
}
