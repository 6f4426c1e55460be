package protocol

import (
	"bytes"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// fromAndroid has every argument that Android 9's ZygoteProcess sends for an app.
const fromAndroid = `15
--runtime-args
--setuid=10057
--setgid=10057
--runtime-flags=2048
--mount-external-default
--target-sdk-version=28
--setgroups=50057,20057,9997
--nice-name=org.lab.sample:remote
--seinfo=default:targetSdkVersion=28:complete
--instruction-set=x86_64
--app-data-dir=/data/user/0/org.lab.sample
--invoke-with
logwrapper --flag
android.app.ActivityThread
seq=41
`

func parse(text string) (Spawn, error) {
	args, err := ReadArguments(NewReader(strings.NewReader(text)))
	if err != nil {
		return Spawn{}, err
	}
	return ParseSpawn(args)
}

func TestAndroidsRequest(t *testing.T) {
	got, err := parse(fromAndroid)
	want := Spawn{
		UID: 10057, GID: 10057, Groups: []int{50057, 20057, 9997}, TargetSDK: 28, NiceName: "org.lab.sample:remote",
		DataDir: "/data/user/0/org.lab.sample", InvokeWith: "logwrapper --flag", Seq: 41,
	}
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Error(err, diff)
	}
}

func TestRefusals(t *testing.T) {
	const class = ActivityThread + "\n"
	for text, want := range map[string]string{
		"0\n":      "from 1 to 1024",
		"1025\n":   "from 1 to 1024",
		"two\n":    "from 1 to 1024",
		"2\n--a\n": "unexpected EOF",
		"1\n" + strings.Repeat("x", MaxArgumentLength+1) + "\n":       "longer than 4095",
		"2\n--setuid=-1\n" + class:                                    "not a number",
		"2\n--setuid=4294967295\n" + class:                            "not a number",
		"3\n--setuid=1\n--setuid=0\n" + class:                         "given twice",
		"2\n--capabilities=1,1\n" + class:                             "may not ask for capabilities",
		"2\n--start-child-zygote\n" + class:                           "unknown argument",
		"2\n--nice-name=a\x00b\n" + class:                             "NUL",
		"2\n--setgroups=" + strings.Repeat("1,", 300) + "1\n" + class: "more than 256 groups",
		"1\n--invoke-with\n":                                          "a command must follow",
		"1\ncom.android.server.SystemServer\n":                        "entry class",
		"2\n" + class + "seq=x\n":                                     "seq=NUMBER",
	} {
		if _, err := parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.50q gave %v, want %q", text, err, want)
		}
	}
}

func TestANameCannotAddArguments(t *testing.T) {
	if _, err := EncodeArguments(Spawn{NiceName: "app\n--setuid=0"}.Arguments()); err == nil {
		t.Error("a newline was sent")
	}
}

func TestReplyIsBigEndian(t *testing.T) {
	for reply, want := range map[Reply]string{{PID: 258, Wrapped: true}: "\x00\x00\x01\x02\x01", {PID: -1}: "\xff\xff\xff\xff\x00"} {
		back, err := ReadReply(strings.NewReader(want))
		if got := string(reply.Encode()); got != want || back != reply || err != nil {
			t.Errorf("%+v is %q, and reads back as %+v, %v", reply, got, back, err)
		}
	}
}

// FuzzRequest holds that what the zygote accepts reaches a parked process unchanged.
func FuzzRequest(f *testing.F) {
	f.Add([]byte(fromAndroid))
	f.Add([]byte("2\n--\n" + ActivityThread + "\n"))
	f.Fuzz(func(t *testing.T, request []byte) {
		args, err := ReadArguments(NewReader(bytes.NewReader(request)))
		if err != nil {
			return
		}
		spawn, err := ParseSpawn(args)
		if err != nil {
			return
		}
		relayed, err := EncodeArguments(spawn.Arguments())
		if err != nil {
			t.Fatal(err)
		}
		again, err := parse(string(relayed))
		if diff := cmp.Diff(spawn, again); err != nil || diff != "" {
			t.Fatal(err, diff)
		}
	})
}
