package phoneprops

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode"

	"github.com/google/go-cmp/cmp"
	textunicode "golang.org/x/text/encoding/unicode"

	"github.com/zygotelab/zygotelab/internal/testenv"
)

type props = map[string]string

const getprop = `[ro.product.model]: [Pixel [8] = 手机]
[history]: [reboot,1
shutdown,2
]
[empty]: []
`

func TestBothFormatsReadAlikeHoweverTheyAreSaved(t *testing.T) {
	want := props{"ro.product.model": "Pixel [8] = 手机", "history": "reboot,1 shutdown,2", "empty": ""}
	utf16, _ := textunicode.UTF16(textunicode.LittleEndian, textunicode.UseBOM).NewEncoder().String(getprop)
	for _, text := range []string{
		getprop, utf16, "\ufeff" + getprop, strings.ReplaceAll(getprop, "\n", "\r\r\n"), "* daemon started successfully\n" + getprop,
		"# begin\nimport /oem/oem.prop\nhistory=old\n ro.product.model = Pixel [8] = 手机 \nhistory=reboot,1\tshutdown,2\nhistory?=no\nempty?=",
	} {
		got, err := Parse([]byte(text))
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("%q: %v\n%s", text, err, diff)
		}
	}
}

func TestErrorsNameTheLine(t *testing.T) {
	for text, want := range map[string]string{
		"# nothing\n":                          "no properties",
		"a=1\n$ adb shell getprop\n":           `line 2: "$ adb shell getprop" is not a property`,
		"[a]: [1\n[b]: [2]\n":                  `line 1: the value of "a" has no closing ]`,
		"[a]: [1]\n[b]: [2":                    `line 2: the value of "b" has no closing ]`,
		"[a]=[1]":                              "line 1:",
		"a b=1":                                `line 1: "a b" is not a name`,
		"a=1\nb=\xff":                          "line 2 is not valid UTF-8",
		"ro.sf.lcd_density=high":               `line 1: ro.sf.lcd_density: "high" is not a density`,
		"ro.build.version.sdk=U":               "not an API level",
		"ro.product.cpu.abilist=a, b":          "not a list of ABIs",
		"a=" + strings.Repeat("x", 4097):       "the limit is 4096",
		strings.Repeat("#\n", MaxFileSize/2+1): "limit of 1 MiB",
	} {
		if _, err := Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %q", text, err, want)
		}
	}
}

func TestADeviceTakesNeitherRunningStateNorIdentity(t *testing.T) {
	want := props{"ro.product.model": "Pixel", "system.x": "1", "ro.machine": "1", "ro.vendor.snap": "1"}
	phone := props{"ro.serialno": "9A271FFAZ00123", "persist.vendor.name": "Pixel-9A271FFAZ00123", "ro.empty": ""}
	for name := range strings.FieldsSeq(`init.svc.zygote sys.boot_completed sys.powerctl dev.bootcomplete ctl.stop wrap.org.lab.sample
		ro.lab.android_release ro.zygote log.tag service.adb.root persist.device_config.runtime_native.usap_pool_size_max
		ro.boot.serialno ril.serialnumber persist.radio.imei1 ro.boot.wifimacaddr ro.ril.oem.psno persist.sys.wifi.mac`) {
		phone[name] = "1"
	}
	for name, value := range want {
		phone[name] = value
	}
	if diff := cmp.Diff(want, Adoptable(phone)); diff != "" {
		t.Error(diff)
	}
}

func TestABuildPropGetsWhatInitWouldDerive(t *testing.T) {
	got := ForRelease(props{
		"ro.product.system.model": "mainline", "ro.product.vendor.model": "Pixel 8", "ro.vendor.product.cpu.abilist": "arm64-v8a",
		"qemu.sf.lcd_density": "320",
	}, "9")
	if got["ro.product.model"] != "Pixel 8" || got["ro.product.cpu.abilist"] != "arm64-v8a" || got["ro.sf.lcd_density"] != "320" {
		t.Errorf("got %v", got)
	}
}

func TestRelease(t *testing.T) {
	for want, phone := range map[string]props{
		"":    {},
		"12L": {"ro.build.version.sdk": "32", "ro.build.version.release": "12"},
		"14":  {"ro.system.build.version.sdk": "34", "ro.vendor.build.version.sdk": "30"},
		"9":   {"ro.build.version.release": "9.0.0"},
	} {
		if got, err := Release(phone); got != want || err != nil {
			t.Errorf("%v: got %q and %v, want %q", phone, got, err, want)
		}
	}
	for _, level := range []string{"27", "37"} {
		if _, err := Release(props{"ro.build.version.sdk": level}); err == nil || !strings.Contains(err.Error(), "--android") {
			t.Errorf("level %s: got %v", level, err)
		}
	}
}

func TestRealPhones(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(testenv.SharedData(t, "devices", "getprop"), "*-android*.txt"))
	if len(paths) == 0 {
		t.Fatal("no files")
	}
	for _, path := range paths {
		data, _ := os.ReadFile(path)
		phone, err := Parse(data)
		release, _ := Release(phone)
		device := ForRelease(phone, release)
		if err != nil || !strings.HasSuffix(path, "android"+release+".txt") || device["ro.product.model"] == "" || device["ro.sf.lcd_density"] == "" {
			t.Errorf("%s: %v; Android %s, model %q", path, err, release, device["ro.product.model"])
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(getprop))
	f.Add([]byte("# a\nro.build.version.sdk=34\nro.product.cpu.abi?=x86\nimport /x\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		phone, _ := Parse(data)
		for name, value := range ForRelease(phone, "14") {
			if CheckName(name) != nil || CheckValue(name, value) != nil || strings.ContainsFunc(value, unicode.IsControl) {
				t.Errorf("a device would get %q=%q", name, value)
			}
		}
	})
}
