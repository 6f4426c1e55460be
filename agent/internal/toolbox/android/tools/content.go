//go:build linux

package tools

import (
	"cmp"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
)

func content(c *shellcmd.Call, _ *remote.Client) error {
	const where, bind = " [--where SELECTION]", " --bind COLUMN:TYPE:VALUE..."
	return c.Dispatch("Content provider (content)", []shellcmd.Verb{
		providerVerb("query", "--uri URI [--projection COLUMN:...] [--sort ORDER]"+where, ipc.QueryContent, printRows),
		providerVerb("insert", "--uri URI"+bind, ipc.InsertContent, nil),
		providerVerb("update", "--uri URI"+bind+where, ipc.UpdateContent, nil),
		providerVerb("delete", "--uri URI"+where, ipc.DeleteContent, nil),
		providerVerb("gettype", "--uri URI", ipc.GetContentType, func(c *shellcmd.Call, mime string) {
			c.Println("Result: " + cmp.Or(mime, "null"))
		}),
	})
}

// providerVerb returns a verb that calls a method of the provider that --uri names. The verb
// takes the options that its usage lists. Unless show is nil, show prints the result.
func providerVerb[Result any](
	name, usage string, method binder.Method[ipc.ContentRequest, Result], show func(*shellcmd.Call, Result),
) shellcmd.Verb {
	return shellcmd.Verb{Names: name, Usage: usage, Run: func(c *shellcmd.Call) error {
		request := contentRequest(c, usage)
		if err := c.CheckEnd(); err != nil {
			return err
		}
		rest, ok := strings.CutPrefix(request.URI, "content://")
		if !ok {
			c.Reject("Content provider URI not specified: give --uri content://AUTHORITY/PATH")
		}
		authority := rest[:strings.IndexAny(rest+"/", "/?#")]
		provider, err := shellcmd.Invoke(c, ipc.GetContentProvider, authority)
		if err != nil {
			return err
		}
		if provider == nil {
			return c.Fail(1, "Error while accessing provider:%s\njava.lang.IllegalStateException: Could not find provider: %[1]s", authority)
		}
		result, err := method.Call(c.Context, provider, request)
		if err == nil && show != nil {
			show(c, result)
		}
		return err
	}}
}

func contentRequest(c *shellcmd.Call, usage string) ipc.ContentRequest {
	request := ipc.ContentRequest{Values: android.Bundle{}}
	for option := range c.Flags {
		if !strings.Contains(usage, option+" ") {
			c.Unknown(option)
		}
		switch option {
		case "--uri":
			request.URI = c.Required(option)
		case "--projection":
			request.Projection = strings.Split(c.Required(option), ":")
		case "--where":
			request.Selection = c.Required(option)
		case "--sort":
			request.SortOrder = c.Required(option)
		case "--bind":
			binding := c.Required(option)
			switch parts := strings.SplitN(binding, ":", 3); {
			case len(parts) < 3 || len(parts[1]) != 1 || !strings.Contains("sbilfd", parts[1]):
				c.Reject("Binding not well formed: %s (write COLUMN:TYPE:VALUE, with a TYPE of s, b, i, l, f or d)", binding)
			case parts[1] == "s":
				request.Values[parts[0]] = parts[2]
			default:
				request.Values[parts[0]] = c.Typed(parts[1][0], parts[2])
			}
		default:
			c.Unknown(option)
		}
	}
	return request
}

func printRows(c *shellcmd.Call, cursor ipc.Cursor) {
	if len(cursor.Rows) == 0 {
		c.Println("No result found.")
	}
	for i, row := range cursor.Rows {
		var cells []string
		for j := range min(len(row), len(cursor.Columns)) {
			cells = append(cells, cursor.Columns[j]+"="+row[j])
		}
		c.Printf("Row: %d %s\n", i, strings.Join(cells, ", "))
	}
}
