package client

import "testing"

func TestTheKeyIsWhereADBKeepsIt(t *testing.T) {
	t.Setenv("HOME", "/home/ci")
	t.Setenv("ANDROID_USER_HOME", "/elsewhere")
	if got := KeyFile(); got != "/home/ci/.android/adbkey.pub" {
		t.Errorf("the key is read from %s", got)
	}
}
