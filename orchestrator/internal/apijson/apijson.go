// Package apijson writes the API's values as JSON, without the figures that a phone did not report.
//
// The tag omitzero cannot do that, because programs rely on a virtual result having each field, even at 0.
// Nor can a MarshalJSON method on the API's types, which would take over any struct that embeds one of them.
package apijson

import (
	"bytes"
	"encoding/json"
	"slices"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// Of returns a value that encodes as the given one does, but for the unknown figures of measured launches and loads.
func Of(value any) json.Marshaler { return wrapped{value} }

type wrapped struct{ value any }

const measuredTiming = `"` + string(api.TimingMeasured) + `"`

func (w wrapped) MarshalJSON() ([]byte, error) {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false) // the calling encoder escapes HTML if it should
	if err := encoder.Encode(w.value); err != nil {
		return nil, err
	}
	return withoutUnknown(text.Bytes(), false)
}

// member is a member of an object, or an element of an array, whose name is empty.
type member struct {
	name  string
	value json.RawMessage
}

// withoutUnknown rewrites compact JSON. The flag says that the text is inside a measured launch or load.
func withoutUnknown(text []byte, measured bool) ([]byte, error) {
	isObject := text[0] == '{'
	if !isObject && text[0] != '[' || !measured && !bytes.Contains(text, []byte(measuredTiming)) {
		return text, nil
	}
	members, err := split(text, isObject)
	if err != nil {
		return nil, err
	}
	isLaunch, isLoad := valueOf(members, "result") != "", valueOf(members, "offered") != ""
	measured = measured || (isLaunch || isLoad) && valueOf(members, "timing") == measuredTiming
	isDistribution := valueOf(members, "count") != ""

	var parts [][]byte
	for _, m := range members {
		if measured && !isDistribution && isUnknown(m) {
			continue
		}
		part, err := withoutUnknown(m.value, measured)
		if err != nil {
			return nil, err
		}
		if isObject {
			name, _ := json.Marshal(m.name) // a string always encodes
			part = slices.Concat(name, []byte(":"), part)
		}
		parts = append(parts, part)
	}
	closing := []byte("]")
	if isObject {
		closing = []byte("}")
	}
	return slices.Concat(text[:1], bytes.Join(parts, []byte(",")), closing), nil
}

// isUnknown is true of a launch's empty figures, a distribution with no samples,
// and the percentiles of a step of the timeline in which no launch completed.
func isUnknown(m member) bool {
	switch value := string(m.value); m.name {
	case "state", "fork_source":
		return value == `""`
	case "pid", "uid", "p50", "p99":
		return value == "0"
	case "total_ms":
		if value == "0" {
			return true
		}
	}
	return m.name != "" && bytes.HasPrefix(m.value, []byte(`{"count":0,`))
}

func split(text []byte, isObject bool) (members []member, err error) {
	decoder := json.NewDecoder(bytes.NewReader(text))
	if _, err := decoder.Token(); err != nil {
		return nil, err
	}
	for decoder.More() {
		var m member
		if isObject {
			name, err := decoder.Token()
			if err != nil {
				return nil, err
			}
			m.name, _ = name.(string)
		}
		if err := decoder.Decode(&m.value); err != nil {
			return nil, err
		}
		members = append(members, m)
	}
	return members, nil
}

func valueOf(members []member, name string) string {
	for _, m := range members {
		if m.name == name {
			return string(m.value)
		}
	}
	return ""
}
