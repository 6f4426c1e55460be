//go:build linux

package shellcmd

// CheckEnd rejects any argument that has not been read, and returns the first mistake in the
// command line. A command calls CheckEnd before it changes anything.
func (c *Call) CheckEnd() error {
	if len(c.Args) > 0 && c.Args[0] == "--user" { // Scripts often put it last, which works on a phone of one user.
		c.Next()
		c.checkUser()
	}
	if len(c.Args) > 0 {
		c.Reject("Unexpected argument: %s", c.Args[0])
	}
	return c.Err()
}

// Refuse is [Call.Fail] for those of Android's commands that print their errors on the standard output.
func (c *Call) Refuse(format string, args ...any) error {
	c.Printf(format+"\n", args...)
	return Failed
}
