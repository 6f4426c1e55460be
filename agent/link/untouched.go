package link

// UntouchedMarker is a file that exists while a device is as a first boot or a wipe left it. Init creates
// the file, and the agent removes it before serving anything that may change the device.
const UntouchedMarker = "/dev/__untouched__"
