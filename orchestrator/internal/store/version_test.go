package store

import "testing"

func TestTheFormatIsRaisedOnlyWhenNeededAndNeverLowered(t *testing.T) {
	for want, writes := range map[int][]Write{
		firstVersion:    {numbers.Put("a", 1)},
		AttachedVersion: {NeedVersion(AttachedVersion), NeedVersion(firstVersion)},
	} {
		s, err := Open(fileWith(t, writes...))
		if err != nil {
			t.Fatal(err)
		}
		defer s.Close()
		if got, _, err := meta.Get(s, versionKey); got != want || err != nil {
			t.Errorf("the format is %d, not %d: %v", got, want, err)
		}
	}
}
