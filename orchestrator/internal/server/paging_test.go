package server

import (
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

func TestPage(t *testing.T) {
	items := []string{"b", "d", "f"}
	for _, c := range []struct {
		paging Paging
		want   api.Page[string]
	}{
		{Paging{Limit: 2}, api.Page[string]{Items: []string{"b", "d"}, Next: "d"}},
		{Paging{Limit: 3}, api.Page[string]{Items: items}},
		{Paging{After: "d", Limit: 2}, api.Page[string]{Items: []string{"f"}}},
		{Paging{After: "c", Limit: 1}, api.Page[string]{Items: []string{"d"}, Next: "d"}}, // the cursor's item was removed
		{Paging{After: "f", Limit: 1}, api.Page[string]{Items: []string{}}},               // JSON must show [], not null
	} {
		if diff := cmp.Diff(c.want, page(c.paging, items, func(s string) string { return s }, strings.Compare)); diff != "" {
			t.Errorf("%+v (-want +got):\n%s", c.paging, diff)
		}
	}
}

func TestAListIsPagedOverHTTP(t *testing.T) {
	s := newTestServer(t)
	s.newToken(api.RoleUser)
	s.newToken(api.RoleReadOnly)
	var names []string
	for next, pages := "", 0; pages == 0 || next != ""; pages++ {
		got := decode[api.Page[api.Token]](t, s.do("GET /v1/tokens?limit=1&after="+next, ""))
		if len(got.Items) != 1 || got.Items[0].Secret != "" || pages > 2 {
			t.Fatalf("page %d is %+v", pages, got)
		}
		names, next = append(names, got.Items[0].Name), got.Next
	}
	if !slices.Equal(names, []string{"a-read-only", "a-user", "admin"}) {
		t.Errorf("the pages list %v", names)
	}
}

func TestParsePairs(t *testing.T) {
	got, err := parsePairs("label", []string{"a=1", "b=x=y", "c=", "a=1"})
	if diff := cmp.Diff(map[string]string{"a": "1", "b": "x=y", "c": ""}, got); err != nil || diff != "" {
		t.Errorf("%v (-want +got):\n%s", err, diff)
	}
	for _, pairs := range [][]string{{"a"}, {"=1"}, {""}, {"a=1", "a=2"}} {
		if _, err := parsePairs("label", pairs); api.CodeOf(err) != api.CodeInvalid {
			t.Errorf("%q gave %v", pairs, err)
		}
	}
}
