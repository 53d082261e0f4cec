package abbreviate

import (
	"fmt"
	"testing"

	"github.com/rivo/uniseg"
)

func TestNamesStayApart(t *testing.T) {
	for _, pattern := range []string{
		"amsterdam-core-1.example.net → frankfurt-core-1.example.net (wavelength-%v-protected-eastern-route)",
		"core-router-%v.東京.example.net ↔ core-router-7.東京.example.net",
		`headroom["provider-wavelength-circuit-%v-protected-eastern-route"]`,
		"a_name_without_any_marks_that_goes_on_and_on_%v",
	} {
		var names []string
		for _, part := range []string{"", "1", "2", "12", "21", "112", "east", "west"} {
			names = append(names, fmt.Sprintf(pattern, part))
		}
		set := Among(names)
		for columns := 1; columns < 110; columns++ {
			seen := map[string]string{}
			for _, name := range names {
				short := set.Within(name, columns)
				if uniseg.StringWidth(short) > columns {
					t.Errorf("%q is wider than %d columns", short, columns)
				}
				if other, taken := seen[short]; taken && columns >= 12 {
					t.Errorf("in %d columns, %q stands for both %q and %q", columns, short, other, name)
				}
				seen[short] = name
			}
		}
	}
}
