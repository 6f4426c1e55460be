package keycode

import "testing"

func TestParseReadsNumbersAndNames(t *testing.T) {
	for key, want := range map[string]int{
		"4": 4, "back": 4, "KEYCODE_BACK": 4, "KEYCODE_0": 7, "A": 29, "ENTER": Enter, "DEL": Delete, "NUMPAD_ENTER": NumpadEnter,
		"WAKEUP": 224, "SOFT_SLEEP": SoftSleep, "REFRESH": Last, "-3": 0, "": 0, "NOPE": 0,
	} {
		if got := Parse(key); got != want {
			t.Errorf("the code of %q is %d, want %d", key, got, want)
		}
	}
	for code := range Last + 3 {
		if got := Parse(Name(code)); got != code {
			t.Errorf("key %d is named %s, which reads as %d", code, Name(code), got)
		}
	}
}

func TestCharacter(t *testing.T) {
	for key, want := range map[string]string{
		"KEYCODE_9": "9", "POUND": "#", "Z": "z", "PERIOD": ".", "SPACE": " ", "GRAVE": "`", "AT": "@", "PLUS": "+",
		"NUMPAD_COMMA": ",", "NUMPAD_RIGHT_PAREN": ")", "ENTER": "", "NUMPAD_ENTER": "", "BACK": "", "DPAD_UP": "",
	} {
		if got := Character(Parse(key)); got != want {
			t.Errorf("%s types %q, want %q", key, got, want)
		}
	}
}
