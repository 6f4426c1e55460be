package api

import (
	"bytes"
	"encoding/json"
	"regexp"
)

// A phone does not report every figure, and the JSON of a measured launch or load leaves out those that are unknown.
// The tag omitzero cannot do that, because programs rely on a virtual result having each field, even at 0.

// MarshalJSON leaves out what a measured launch does not know.
func (l Launch) MarshalJSON() ([]byte, error) {
	type fields Launch
	if l.Timing != TimingMeasured {
		return encode(fields(l))
	}
	return encode(struct {
		fields
		State      LaunchState `json:"state,omitempty"`
		PID        int         `json:"pid,omitempty"`
		UID        int         `json:"uid,omitempty"`
		ForkSource string      `json:"fork_source,omitempty"`
		Total      Millis      `json:"total_ms,omitempty"`
	}{fields(l), l.State, l.PID, l.UID, l.ForkSource, l.Total})
}

// MarshalJSON leaves out a measured load's times that have no samples.
func (s LoadSummary) MarshalJSON() ([]byte, error) {
	type fields LoadSummary
	return encodeLoad(fields(s), s.Timing)
}

// MarshalJSON leaves out a measured load's times that have no samples.
func (r LoadResult) MarshalJSON() ([]byte, error) {
	type fields LoadResult
	return encodeLoad(struct {
		fields
		// This field hides the method of the embedded LoadSummary, which would write the summary alone.
		MarshalJSON struct{} `json:"-"`
	}{fields: fields(r)}, r.Timing)
}

// noSamples matches a Distribution with a count of 0, and the percentiles of a LoadPoint in which no launch completed.
// Neither is the first member of its object. No text inside a JSON string can match, as its quotes are escaped.
var noSamples = regexp.MustCompile(`,"\w+_ms":\{"count":0,[^{}]*\}|,"p50":0,"p99":0(\})`)

func encodeLoad(load any, timing Timing) ([]byte, error) {
	text, err := encode(load)
	if timing == TimingMeasured {
		text = noSamples.ReplaceAll(text, []byte("$1"))
	}
	return text, err
}

// encode leaves the escaping of HTML to the encoder that called MarshalJSON.
func encode(value any) ([]byte, error) {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(value)
	return text.Bytes(), err
}
