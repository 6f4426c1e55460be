package phone

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/internal/phone/parse"
)

// API levels that the lab's own devices do not present.
const (
	android7 = 24
	android8 = 26
)

// Info is what a device's properties say of it. Each text is a short line of valid UTF-8.
type Info struct {
	Serial, Model, Manufacturer, Release string

	// Locale is a tag such as en-US.
	Locale string
	// Density is in dots per inch, and is 0 if no property has it.
	APILevel, Density int
	// ABIs has the preferred one first.
	ABIs          []string
	Product       link.Product
	BootCompleted bool
	// Emulator is set for the SDK's emulator, Cuttlefish, redroid and the like. Virtual is set for a lab's own kind of device.
	Emulator, Virtual bool
}

var emulatedHardware = []string{"goldfish", "ranchu", "gce_x86", "cutf_cvm", "redroid", "vbox86"}

// Info reads the device's properties.
func (p *Phone) Info(ctx context.Context) (Info, error) {
	out, err := p.run(ctx, getProperties)
	if err != nil {
		return Info{}, err
	}
	properties := parse.Properties(out.stdout)
	level, err := strconv.Atoi(properties["ro.build.version.sdk"])
	if err != nil {
		return Info{}, out.failure("getprop gave no API level")
	}
	abis := cmp.Or(properties["ro.product.cpu.abilist"], properties["ro.product.cpu.abi"])
	info := Info{
		Serial: cmp.Or(properties["ro.serialno"], properties["ro.boot.serialno"]),
		Model:  properties["ro.product.model"], Manufacturer: properties["ro.product.manufacturer"],
		Release: properties["ro.build.version.release"], APILevel: level,
		ABIs: strings.FieldsFunc(abis, func(r rune) bool { return r == ',' }),
		Product: link.Product{
			Name: properties["ro.product.name"], Model: properties["ro.product.model"], Device: properties["ro.product.device"],
		},
		BootCompleted: properties["sys.boot_completed"] == "1",
		Emulator: properties["ro.kernel.qemu"] == "1" || properties["ro.boot.qemu"] == "1" ||
			slices.Contains(emulatedHardware, properties["ro.hardware"]) ||
			strings.Contains(properties["ro.build.characteristics"], "emulator"),
		Virtual: properties["ro.hardware"] == "lab",
	}
	info.Locale = cmp.Or(properties["persist.sys.locale"], properties["ro.product.locale"])
	info.Density, _ = strconv.Atoi(cmp.Or(properties["qemu.sf.lcd_density"], properties["ro.sf.lcd_density"]))
	for name := range properties {
		info.Virtual = info.Virtual || strings.HasPrefix(name, "ro.lab.")
	}
	p.info.Store(&info)
	return info, nil
}

// knownInfo is Info, but asks the device only once.
func (p *Phone) knownInfo(ctx context.Context) (Info, error) {
	if info := p.info.Load(); info != nil {
		return *info, nil
	}
	return p.Info(ctx)
}
