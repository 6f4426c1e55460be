package api

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Histogram counts durations in buckets, shortest first. In JSON it is one string of
// "milliseconds:count" pairs, so that a result stays short when it is indented.
type Histogram struct {
	Buckets []Bucket
}

// Bucket counts the durations that equal Time, or are less than 1% below it.
type Bucket struct {
	Time  Millis
	Count int64
}

// maxBucketCount keeps the sum of any histogram's counts within an int64.
const maxBucketCount = 1 << 40

// MarshalText writes "milliseconds:count" pairs, separated by spaces.
func (h Histogram) MarshalText() ([]byte, error) {
	text := []byte{}
	for i, b := range h.Buckets {
		if i > 0 {
			text = append(text, ' ')
		}
		text = strconv.AppendFloat(text, float64(b.Time), 'f', -1, 64)
		text = strconv.AppendInt(append(text, ':'), b.Count, 10)
	}
	return text, nil
}

// UnmarshalText reads what MarshalText wrote.
func (h *Histogram) UnmarshalText(text []byte) error {
	h.Buckets = nil
	last := 0.0
	for pair := range strings.FieldsSeq(string(text)) {
		left, right, _ := strings.Cut(pair, ":")
		ms, msErr := strconv.ParseFloat(left, 64)
		count, countErr := strconv.ParseInt(right, 10, 64)
		inOrder := ms >= last && !math.IsInf(ms, 0)
		if msErr != nil || countErr != nil || !inOrder || count < 1 || count > maxBucketCount {
			return fmt.Errorf("%.40q is not a histogram's next milliseconds:count pair", pair)
		}
		h.Buckets, last = append(h.Buckets, Bucket{Time: Millis(ms), Count: count}), ms
	}
	return nil
}

// Count returns how many durations the histogram holds.
func (h Histogram) Count() int64 {
	var n int64
	for _, b := range h.Buckets {
		n += b.Count
	}
	return n
}

// Rank returns the nth shortest duration, counting from 1, or the longest if there are fewer than n.
func (h Histogram) Rank(n int64) Millis {
	var ms Millis
	for _, b := range h.Buckets {
		ms, n = b.Time, n-b.Count
		if n <= 0 {
			break
		}
	}
	return ms
}
