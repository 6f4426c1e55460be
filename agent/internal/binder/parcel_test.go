//go:build linux

package binder

import (
	"bytes"
	"math"
	"reflect"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
)

// everything has each kind of field that a parcel can hold.
type everything struct {
	Small   int8
	Large   uint64
	Bytes   []byte
	Object  Binder
	Empty   android.Bundle
	Missing android.Bundle
	Profile *android.Profile
	Package android.Package
}

func sample(p *Process) everything {
	intent := android.Intent{Action: "é", Categories: []string{"a", ""}, Extras: android.Bundle{"k": "v"}}
	return everything{
		Small: math.MinInt8, Large: math.MaxUint64, Bytes: []byte{0, 255}, Empty: android.Bundle{},
		Object:  proxy{process: p, ref: reference{address: address{pid: 7, nonce: 9}, object: 11}},
		Profile: &android.Profile{Seed: math.MinInt64, Behaviours: []android.Behaviour{{Probability: 0.25, StartService: &intent}}},
		Package: android.Package{Name: "org.lab", Activities: make([]android.Activity, 70)},
	}
}

func flatten(v everything) []byte {
	var w parcelWriter
	w.write(valueOf(&v))
	return w.bytes
}

func unflatten(p *Process, parcel []byte) (v everything, err error) {
	err = (&parcelReader{process: p, unread: parcel}).readAll(valueOf(&v))
	return v, err
}

func TestParcelRoundTrip(t *testing.T) {
	p := Open("unused", 1)
	parcel := flatten(sample(p))
	if got, err := unflatten(p, parcel); err != nil || !reflect.DeepEqual(got, sample(p)) {
		t.Fatalf("got %+v, %v", got, err)
	}
	for size := range len(parcel) {
		if _, err := unflatten(p, parcel[:size]); !IsKind(err, BadParcel) {
			t.Fatalf("the first %d of %d bytes gave %v", size, len(parcel), err)
		}
	}
	if _, err := unflatten(p, append(parcel, 0)); !IsKind(err, BadParcel) {
		t.Errorf("a byte too many gave %v", err)
	}
}

// FuzzParcel holds that any bytes are either refused or mean a value that survives another trip.
func FuzzParcel(f *testing.F) {
	p := Open("unused", 1)
	small := sample(p)
	small.Package.Activities = small.Package.Activities[:1]
	f.Add(flatten(small))
	f.Add(flatten(everything{}))
	f.Fuzz(func(t *testing.T, parcel []byte) {
		first, err := unflatten(p, parcel)
		if err != nil {
			return
		}
		again := flatten(first)
		second, err := unflatten(p, again)
		if err != nil || len(flatten(second)) != len(again) || len(again) > len(parcel) {
			t.Fatalf("%x became %x, %v", parcel, again, err)
		}
	})
}

// FuzzFrames holds that a stream never yields more than was in it.
func FuzzFrames(f *testing.F) {
	valid := append(make([]byte, headerSize), "parcel"...)
	(&frame{kind: frameCall}).putHeader(valid)
	f.Add(bytes.Repeat(valid, 3))
	f.Fuzz(func(t *testing.T, stream []byte) {
		frames, total := frameReader{source: bytes.NewReader(stream)}, 0
		for f, err := frames.next(); err == nil; f, err = frames.next() {
			total += headerSize + len(f.parcel)
			if total > len(stream) {
				t.Fatalf("read %d bytes out of %d", total, len(stream))
			}
		}
	})
}
