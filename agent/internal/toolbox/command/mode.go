//go:build linux

package command

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"syscall"
)

// TypeLetter returns a mode's file type as find names it: one of "bcdflps", or "?".
func TypeLetter(mode uint32) string {
	const byType = "?pc?d?b?f?l?s???"
	return byType[mode>>12&0xf:][:1]
}

// ApplyMode changes a mode by chmod's argument: octal, or clauses such as "u+x,go=r".
// A clause without u, g, o or a does not change the bits that are set in umask.
func ApplyMode(change string, mode, umask uint32) (uint32, error) {
	if n, err := strconv.ParseUint(change, 8, 12); err == nil {
		return uint32(n), nil
	}
	bad := fmt.Errorf("bad mode '%s'", change)
	for clause := range strings.SplitSeq(change, ",") {
		var who uint32
		for ; clause != "" && strings.Contains("ugoa", clause[:1]); clause = clause[1:] {
			who |= [...]uint32{0o4700, 0o2070, 0o1007, 0o7777}[strings.Index("ugoa", clause[:1])]
		}
		if clause == "" || !strings.Contains("+-=", clause[:1]) {
			return 0, bad
		}
		for clause != "" {
			op, rest := clause[0], strings.TrimLeft(clause[1:], "rwxXstugo")
			bits := permissionBits(clause[1:len(clause)-len(rest)], mode) & cmp.Or(who, 0o7777&^umask)
			clause = rest
			switch op {
			case '+':
				mode |= bits
			case '-':
				mode &^= bits
			case '=':
				mode = mode&^cmp.Or(who, 0o7777) | bits
			default:
				return 0, bad
			}
		}
	}
	return mode & 0o7777, nil
}

func permissionBits(letters string, mode uint32) (bits uint32) {
	for _, letter := range letters {
		switch letter {
		case 'X':
			if TypeLetter(mode) == "d" || mode&0o111 != 0 {
				bits |= 0o111
			}
		case 'u', 'g', 'o':
			bits |= mode >> (3 * strings.IndexRune("ogu", letter)) & 7 * 0o111
		default:
			bits |= [...]uint32{0o444, 0o222, 0o111, 0o6000, 0o1000}[strings.IndexRune("rwxst", letter)]
		}
	}
	return bits
}

// Umask returns the process's file creation mask.
func Umask() uint32 {
	mask := syscall.Umask(0o077)
	syscall.Umask(mask)
	return uint32(mask)
}

// ModeString formats a mode as ls -l does, as in "drwxr-x--t".
func ModeString(mode uint32) string {
	text := []byte(strings.Replace(TypeLetter(mode), "f", "-", 1) + "rwxrwxrwx")
	for i := range 9 {
		if mode&(0o400>>i) == 0 {
			text[1+i] = '-'
		}
	}
	for i, letters := range []string{"Ss", "Ss", "Tt"} {
		if mode&(0o4000>>i) != 0 {
			text[3+3*i] = letters[mode>>(6-3*i)&1]
		}
	}
	return string(text)
}
