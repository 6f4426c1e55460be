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
const posixNames = `[ base64 basename cat chgrp chmod chown cmp cp cut date dd df dirname du echo egrep env
expr false fgrep find free getenforce grep gunzip gzip head hostname id ifconfig ip kill killall ln ls md5sum
mkdir mkfifo mktemp mount mv nc netstat nohup nproc od pgrep pidof pkill printenv printf ps pwd readlink
realpath rm rmdir sed seq setsid sh sha1sum sha256sum sha512sum sleep sort stat sync tac tail tar tee test
timeout top touch toybox tr true truncate tty uname uniq unzip uptime usleep wc which whoami xargs xxd yes
zcat`
