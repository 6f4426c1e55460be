package server

import (
	"maps"
	"slices"
	"strings"
	"testing"
)

func TestEveryPropertyAndParameterIsDescribed(t *testing.T) {
	document := decode[openAPIDocument](t, newTestServer(t).do("GET /openapi.json", ""))
	checked := 0
	require := func(where, text string) {
		checked++
		if strings.TrimSpace(text) == "" {
			t.Errorf("%s has no description: give its Go field a doc tag", where)
		}
	}
	var walk func(where string, schema *described)
	walk = func(where string, schema *described) {
		if schema == nil {
			return
		}
		for _, name := range slices.Sorted(maps.Keys(schema.Properties)) {
			property := schema.Properties[name]
			require(where+"."+name, property.Description)
			walk(where+"."+name, &property)
		}
		walk(where+"[]", schema.Items)
	}
	for name, schema := range document.Components.Schemas {
		walk(name, &schema)
	}
	for line, operation := range document.operations() {
		require(line, operation.Summary)
		for _, parameter := range operation.Parameters {
			require(line+" "+parameter.Name, parameter.Description)
		}
		for _, media := range operation.RequestBody.Content {
			walk(line+" request", media.Schema)
		}
		for status, response := range operation.Responses {
			for _, media := range response.Content {
				walk(line+" "+status, media.Schema)
			}
		}
	}
	if checked < 400 {
		t.Errorf("only %d descriptions were looked for: the walk misses part of the document", checked)
	}
}
