package phoneprops

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
)

const (
	emulatorDensity        = "qemu.sf.lcd_density"
	minDensity, maxDensity = 72, 10000
)

var abiList = regexp.MustCompile(`^[\w-]+(,[\w-]+)*$`)

// CheckValue refuses a value that a device could not boot with. Most properties may hold any text.
func CheckValue(name, value string) error {
	number, notNumber := strconv.Atoi(value)
	switch {
	case value == "":
	case name == android.PropDisplayDensity || name == emulatorDensity:
		if notNumber != nil || number < minDensity || number > maxDensity {
			return fmt.Errorf("%.40q is not a density: write a whole number from %d to %d", value, minDensity, maxDensity)
		}
	case name == "ro.build.version.sdk":
		if notNumber != nil || number < 1 {
			return fmt.Errorf("%.40q is not an API level: write a whole number, such as 34", value)
		}
	case strings.Contains(name, ".product.cpu.abi"):
		if !abiList.MatchString(value) {
			return fmt.Errorf("%.40q is not a list of ABIs: write names with only commas between them, such as arm64-v8a,armeabi-v7a", value)
		}
	}
	return nil
}
