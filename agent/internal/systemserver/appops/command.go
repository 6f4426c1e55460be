//go:build linux

package appops

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
)

// shellCommand answers "cmd appops", and so "appops".
func (s *Service) shellCommand(c *shellcmd.Call) error {
	// Every change is saved at once, so the file and the memory never differ.
	saved := func(message string) func(*shellcmd.Call) error {
		return func(c *shellcmd.Call) error {
			if c.CheckEnd() == nil {
				c.Println(message)
			}
			return c.Err()
		}
	}
	return c.Dispatch("AppOps service (appops)", []shellcmd.Verb{
		{Names: "set", Usage: "[--user <USER_ID>] <[--uid] PACKAGE | UID> <OP> <MODE>", Run: s.runSet},
		{Names: "get", Usage: "[--user <USER_ID>] <[--uid] PACKAGE | UID> [<OP>]", Run: s.runGet},
		{Names: "query-op", Usage: "[--user <USER_ID>] <OP> [<MODE>]", Run: s.runQuery},
		{Names: "reset", Usage: "[--user <USER_ID>] [<PACKAGE>]", Run: s.runReset},
		{Names: "write-settings", Run: saved("Current settings written.")},
		{Names: "read-settings", Run: saved("Last settings read.")},
	})
}

// readOptions takes the options, which Android accepts anywhere among the operands, and reports whether --uid is one of them.
func readOptions(c *shellcmd.Call, takesUID bool) (byUID bool) {
	var operands []string
	for len(c.Args) > 0 && c.Err() == nil {
		for option := range c.Flags {
			if option != "--uid" || !takesUID {
				c.Unknown(option)
			}
			byUID = true
		}
		if len(c.Args) > 0 {
			operands = append(operands, c.Next())
		}
	}
	c.Args = operands
	return byUID
}

// readTarget takes a package or a uid. pkg is empty if the command is about the whole uid.
func (s *Service) readTarget(c *shellcmd.Call) (pkg string, uid int, err error) {
	byUID := readOptions(c, true)
	name := c.Next()
	if err := c.Err(); err != nil {
		return "", 0, err
	}
	if name == "" {
		return "", 0, c.Fail(shellcmd.Failed, "Error: Package name not specified.")
	}
	if installed := s.system.Packages.App(name); installed != nil {
		if byUID {
			return "", installed.UID, nil
		}
		return name, installed.UID, nil
	}
	number, isApp := strings.CutPrefix(name, "u0a")
	uid, err = strconv.Atoi(number)
	if isApp {
		uid += android.FirstAppUID
	}
	if err != nil || !s.isKnownUID(uid) {
		return "", 0, c.Fail(shellcmd.Failed, "Error: No UID for %s in user 0", name)
	}
	return "", uid, nil
}

func (s *Service) readOperation(c *shellcmd.Call) (operation, error) {
	text := c.Next()
	o, ok := findOperation(s.operations(), text)
	switch {
	case text == "":
		return o, c.Fail(shellcmd.Failed, "Error: Operation not specified.")
	case !ok:
		return o, c.Fail(shellcmd.Failed, "Error: Unknown operation string: %s", text)
	}
	return o, nil
}

// readOperationAndMode takes a command's last operands. The mode is required if fallback is empty.
func (s *Service) readOperationAndMode(c *shellcmd.Call, fallback string) (operation, string, error) {
	o, err := s.readOperation(c)
	text := cmp.Or(c.Next(), fallback)
	mode, ok := findMode(text)
	switch {
	case err != nil:
		return o, "", err
	case text == "":
		return o, "", c.Fail(shellcmd.Failed, "Error: Mode not specified.")
	case !ok:
		return o, "", c.Fail(shellcmd.Failed, "Error: Mode %s is not valid", text)
	}
	return o, mode, c.CheckEnd()
}

func (s *Service) runSet(c *shellcmd.Call) error {
	pkg, uid, err := s.readTarget(c)
	if err != nil {
		return err
	}
	o, mode, err := s.readOperationAndMode(c, "")
	if err != nil {
		return err
	}
	return s.set(cmp.Or(pkg, strconv.Itoa(uid)), o.name, mode)
}

func (s *Service) runGet(c *shellcmd.Call) error {
	pkg, uid, err := s.readTarget(c)
	if err != nil {
		return err
	}
	shown := s.operations()
	if len(c.Args) > 0 {
		o, err := s.readOperation(c)
		if err != nil {
			return err
		}
		shown = []operation{o}
	}
	stored, err := s.stored.Get()
	if err := cmp.Or(c.CheckEnd(), err); err != nil {
		return err
	}
	if printModes(c, "Uid mode: %s: %s\n", shown, stored[strconv.Itoa(uid)])+printModes(c, "%s: %s\n", shown, stored[pkg]) > 0 {
		return nil
	}
	c.Println("No operations.")
	if len(shown) == 1 && s.system.Platform.APILevel >= android.Android10 {
		c.Println("Default mode: " + shown[0].defaultMode)
	}
	return nil
}

func (s *Service) runQuery(c *shellcmd.Call) error {
	readOptions(c, false)
	o, mode, err := s.readOperationAndMode(c, "ignore")
	if err != nil {
		return err
	}
	stored, err := s.stored.Get()
	if err != nil {
		return err
	}
	var packages []string
	for _, p := range s.system.InstalledPackages() {
		if stored[p.Package][o.name] == mode {
			packages = append(packages, p.Package)
		}
	}
	c.Println(cmp.Or(strings.Join(packages, "\n"), "No operations."))
	return nil
}

func (s *Service) runReset(c *shellcmd.Call) error {
	readOptions(c, false)
	pkg := c.Next()
	if err := c.CheckEnd(); err != nil {
		return err
	}
	scope, matches := "all packages", func(string) bool { return true }
	if pkg != "" {
		installed := s.system.Packages.App(pkg)
		if installed == nil {
			return c.Fail(shellcmd.Failed, "Error: No UID for %s in user 0", pkg)
		}
		scope, matches = "package "+pkg, func(owner string) bool { return owner == pkg || owner == strconv.Itoa(installed.UID) }
	}
	err := s.forget(matches)
	if err == nil {
		c.Println("Reset all modes for: user 0, " + scope)
	}
	return err
}
