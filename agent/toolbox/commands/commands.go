// Package commands names the commands of a device's toolbox binary, so that an
// image can link each name to it. It is not a public API.
package commands

import (
	"slices"
	"strings"
)

// Names returns every command, sorted. Each is a symbolic link to toolbox in /system/bin.
func Names() []string {
	return slices.Sorted(strings.FieldsSeq(posixNames + " " + androidNames + " " + systemNames))
}

// systemNames change the user, control init, and report on the whole device.
const systemNames = `bugreport bugreportz run-as start stop su`

// posixNames are the shell and the utilities that toybox has on a phone.
const posixNames = `[ base64 basename cat chmod chown cmp cp cut date dd df dirname
du echo egrep env expr false fgrep find grep head hostname id kill killall
ln ls md5sum mkdir mktemp mv nc od pgrep pidof pkill printenv printf ps pwd
readlink realpath rm rmdir sed seq sh sha1sum sha256sum sleep
sort stat sync tail tee test timeout touch tr true uname uniq uptime wc which whoami xargs yes`
