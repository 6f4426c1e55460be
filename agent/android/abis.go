package android

import (
	"slices"
	"strings"
)

// ABIProperties returns the ro.product.cpu properties of a device that has the given properties and runs on a
// processor of goarch. A given list of ABIs decides the others. Without one, the processor and ro.zygote do.
func ABIProperties(properties map[string]string, goarch string) map[string]string {
	const propABI, propABIList64 = "ro.product.cpu.abi", "ro.product.cpu.abilist64"
	all, wide, narrow := splitList(properties[PropABIList]), splitList(properties[propABIList64]), splitList(properties[PropABIList32])
	if all == nil {
		own64, own32 := []string{"x86_64"}, []string{"x86"}
		if goarch == "arm64" {
			own64, own32 = []string{"arm64-v8a"}, []string{"armeabi-v7a", "armeabi"}
		}
		if wide == nil {
			wide = own64
		}
		if narrow == nil && properties["ro.zygote"] == "zygote64_32" {
			narrow = own32
		}
		all = slices.Concat(wide, narrow)
	}
	is64 := func(abi string) bool { return strings.Contains(abi, "64") }
	if wide == nil {
		wide = slices.DeleteFunc(slices.Clone(all), func(abi string) bool { return !is64(abi) })
	}
	if narrow == nil {
		narrow = slices.DeleteFunc(slices.Clone(all), is64)
	}
	preferred := properties[propABI]
	if preferred == "" {
		preferred = all[0]
	}
	return map[string]string{
		propABI: preferred, PropABIList: strings.Join(all, ","), propABIList64: strings.Join(wide, ","), PropABIList32: strings.Join(narrow, ","),
	}
}
