package profile

import (
	"fmt"
	"strings"
	"testing"
)

func TestFullyDrawn(t *testing.T) {
	for keys, want := range map[string]string{
		"fully_drawn: 250ms": "250ms", "fully_drawn: true": "0s", "fully_drawn: 0": "0s", "fully_drawn: 0ms": "0s", "fully_drawn: false": "<nil>",
		"fully_drawn: 1": "unit", "fully_drawn: 2h": "1h", "fully_drawn: 1s, class: application": "only an activity",
	} {
		profile, err := Parse([]byte("version: 1\nbehaviours:\n- {callback: onCreate, "+keys+"}"), shop(t))
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(profile.Behaviours[0].FullyDrawn)
		}
		if err == nil && got != want || !strings.Contains(got, want) {
			t.Errorf("%s gave %s, want %s", keys, got, want)
		}
	}
}
