package android

import "testing"

func TestMatchActionAndCategories(t *testing.T) {
	filter := IntentFilter{Actions: []string{"a", "b"}, Categories: []string{"x", "y"}}
	for _, c := range []struct {
		intent Intent
		want   MatchQuality
	}{
		{Intent{Action: "b"}, MatchEmpty},
		{Intent{Action: "a", Categories: []string{"y", "x"}}, MatchEmpty},
		{Intent{Action: "a", Categories: []string{"x", "z"}}, NoMatch},
		{Intent{Action: "c"}, NoMatch},
		{Intent{Categories: []string{"x"}}, NoMatch},
		{Intent{Action: "a", Data: "file:///a"}, NoMatch},
		{Intent{Action: "a", Type: "text/plain"}, NoMatch},
	} {
		if got := filter.Match(c.intent); got != c.want {
			t.Errorf("%v: got %#x, want %#x", c.intent, got, c.want)
		}
	}
}

func TestMatchData(t *testing.T) {
	web := func(host string, port int, paths ...Pattern) IntentFilter {
		return IntentFilter{Schemes: []string{"https"}, Authorities: []Authority{{host, port}}, Paths: paths}
	}
	typed := func(types ...string) IntentFilter { return IntentFilter{Types: types} }
	scheme := IntentFilter{Schemes: []string{"https"}, Paths: []Pattern{{Text: "/ignored"}}}
	part := IntentFilter{Schemes: []string{"tel"}, SchemeParts: []Pattern{{PatternPrefix, "+44"}}}
	partOrHost := web("a.org", 0)
	partOrHost.SchemeParts = []Pattern{{PatternLiteral, "//b.org/?q"}}
	both := web("a.org", 0)
	both.Types = []string{"image/png"}

	for _, c := range []struct {
		filter     IntentFilter
		data, mime string
		want       MatchQuality
	}{
		{scheme, "https://a.org/x", "", MatchScheme},
		{scheme, "HTTPS://a.org", "", NoMatch},
		{scheme, "https://a.org", "text/html", NoMatch},
		{web("a.org", 0), "https://me:pw@A.org:8/x", "", MatchHost},
		{web("a.org", 0), "https://a.org@b.org/", "", NoMatch},
		{web("a.org", 0), "https:a.org", "", NoMatch},
		{web("a.org", 8), "https://a.org:8?q", "", MatchPort},
		{web("a.org", 443), "https://a.org", "", NoMatch},
		{web("[::1]", 0), "https://[::1]/", "", MatchHost},
		{web("*.a.org", 0), "https://www.a.org", "", MatchHost},
		{web("*.a.org", 0), "https://a.org", "", NoMatch},
		{web("*", 0), "https:///x", "", MatchHost},
		{web("a.org", 0, Pattern{PatternLiteral, "/é x"}), "https://a.org/%C3%A9%20x?q#f", "", MatchPath},
		{web("a.org", 0, Pattern{PatternLiteral, "/x"}), "https://a.org/x/", "", NoMatch},
		{web("a.org", 0, Pattern{PatternPrefix, "/x"}), "https://a.org/xy%", "", MatchPath},
		{part, "tel:%2B4420", "", MatchSchemePart},
		{part, "tel:+1", "", NoMatch},
		{partOrHost, "https://b.org/?q#f", "", MatchSchemePart},
		{partOrHost, "https://a.org/", "", MatchHost},
		{typed("image/*"), "", "image/png", MatchType},
		{typed("image/*"), "content://media/1", "image/png", MatchType},
		{typed("image/*"), "https://a.org/1", "image/png", NoMatch},
		{typed("image/*"), "", "text/plain", NoMatch},
		{typed("image/png"), "", "image/*", MatchType},
		{typed("image/png"), "", "*/*", MatchType},
		{typed("*/*"), "file:///a", "", NoMatch},
		{both, "https://a.org", "image/png", MatchType},
		{both, "https://a.org", "", NoMatch},
		{both, "", "image/png", NoMatch},
	} {
		if got := c.filter.Match(Intent{Data: c.data, Type: c.mime}); got != c.want {
			t.Errorf("%+v on %q, %q: got %#x, want %#x", c.filter, c.data, c.mime, got, c.want)
		}
	}
}

func TestGlob(t *testing.T) {
	for _, c := range []struct {
		pattern, text string
		want          bool
	}{
		{"", "", true}, {"", "a", false}, {".*", "", true}, {"/a/.*", "/a/", true},
		{"/.", "/é", true}, {"/a*b", "/aaab", true}, {"/a*b", "/b", true},
		{`/a\*`, "/a*", true}, {`/a\*`, "/aa", false}, {`/a\`, `/a\`, true},
		{`.*\.pdf`, "/a.pdf", true},
		// No backtracking, which is why manifests repeat such patterns.
		{`.*\.pdf`, "/a.b.pdf", false}, {`.*\..*\.pdf`, "/a.b.pdf", true}, {"a*a", "aa", false},
	} {
		if got := (Pattern{PatternGlob, c.pattern}).match(c.text); got != c.want {
			t.Errorf("%q on %q: got %v", c.pattern, c.text, got)
		}
	}
}
