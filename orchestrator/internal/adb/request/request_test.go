package request

import (
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
)

var examples = map[string]Request{
	"host:version":                                 {Verb: Version},
	"host:transport:127.0.0.1:5555":                {Verb: Transport, Target: Target{Serial: "127.0.0.1:5555"}},
	"host:transport-any":                           {Verb: Transport},
	"host:transport-id:7":                          {Verb: Transport, Target: Target{ID: 7}},
	"host:tport:serial:dev-1":                      {Verb: TransportWithID, Target: Target{Serial: "dev-1"}},
	"host-transport-id:3:features":                 {Verb: Features, Target: Target{ID: 3}},
	"host-serial:[::1]:5555:get-state":             {Verb: State, Target: Target{Serial: "[::1]:5555"}},
	"host-serial:a:1:forward:norebind:tcp:1;tcp:2": {Forward, Target{Serial: "a:1"}, "norebind:tcp:1;tcp:2"},
	"host-usb:wait-for-usb-device-recovery":        {Verb: Wait, Argument: "device-recovery"},
	"shell,v2:echo host:version":                   {Verb: Service, Argument: "shell,v2:echo host:version"},
}

func TestParse(t *testing.T) {
	for text, want := range examples {
		if got, err := Parse(text); got != want || err != nil {
			t.Errorf("%s: got %+v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "host:", "host:version:1", "host:transport-id:0", "host-serial:dev-1", "host:wait-for-any-lunch"} {
		if got, err := Parse(text); err == nil {
			t.Errorf("%q was read as %+v", text, got)
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range examples {
		f.Add(adbwire.String(text))
	}
	f.Fuzz(func(t *testing.T, wire string) {
		text, err := adbwire.ReadString(strings.NewReader(wire))
		if err != nil {
			return
		}
		r, err := Parse(text)
		if err != nil {
			return
		}
		if r.Verb == "" || !strings.HasSuffix(text, r.Argument) || !strings.Contains(text, r.Target.Serial) || r.Target.Serial != "" && r.Target.ID != 0 {
			t.Fatalf("%q was read as %+v", text, r)
		}
		if route, err := ParseRoute(r.Argument); err == nil && !strings.HasSuffix(r.Argument, route.From+";"+route.To) {
			t.Fatalf("%q was read as %+v", r.Argument, route)
		}
	})
}
