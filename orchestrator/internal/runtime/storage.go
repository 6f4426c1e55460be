package runtime

import (
	"cmp"
	"fmt"
)

// MemoryBacked is a runtime whose devices all keep their files in the memory of one host.
// The controller divides a part of that memory among the devices, through Spec.StorageBytes.
type MemoryBacked interface {
	// HostMemoryBytes is the memory that the devices and their files can use in all.
	HostMemoryBytes() int64
}

// MaxStorageBytes is the largest /data that a device gets, unless its fleet asks for more.
const MaxStorageBytes = 2 << 30

// The number of files is limited too, since even an empty file takes about 1 KiB of the kernel's memory.
const (
	bytesPerFile = 16 << 10
	minFiles     = 1024
)

// DataMountOptions returns the options of the tmpfs that is the device's /data.
func (s Spec) DataMountOptions() string {
	size := cmp.Or(s.StorageBytes, MaxStorageBytes)
	return fmt.Sprintf("mode=755,size=%d,nr_inodes=%d", size, max(size/bytesPerFile, minFiles))
}
