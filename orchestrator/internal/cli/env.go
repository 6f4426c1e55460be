package cli

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
	"github.com/zygotelab/zygotelab/orchestrator/internal/cli/settings"
	"github.com/zygotelab/zygotelab/orchestrator/internal/session/labenv"
)

func newEnvCommand(c *cli) *cobra.Command {
	var (
		unset bool
		lease string
	)
	show := c.withLab(func(cmd *cobra.Command, lab *client.Client, _ []string) error {
		lab = lab.WithLease("")
		about, err := lab.Lab(cmd.Context())
		if err != nil {
			return err
		}
		env := labenv.Lab{URL: lab.URL(), Token: lab.Token(), ADBServer: about.ADBServer, ControllerPID: about.ControllerPID, Lease: lease}
		if lease != "" {
			held, err := lab.Lease(cmd.Context(), lease)
			if err != nil {
				return err
			}
			env.ADBServer = held.ADBServer
			if env.ADBServer == "" {
				return usagef("lease %s is %s's, and only its holder is told its adb address", held.ID, held.Holder)
			}
		}
		if env.ADBServer == "" && about.Role == api.RoleReadOnly {
			c.progress.Line("A read-only token gets no adb address")
		} else if env.ADBServer == "" {
			c.progress.Line("This lab has no open adb address: use `lab lease take`, and then `lab env --lease ID`")
		}
		return c.print(env, func(w io.Writer) error { return labenv.WriteShell(w, env.Variables()) })
	})
	cmd := &cobra.Command{
		Use:   "env",
		Short: "Print shell exports that point adb and other tools at the lab",
		Long: `Print shell exports that point adb and other tools at the lab. With --lease, adb and lab see only
that lease's devices; without it, they see the whole lab again.`,
		Example: `  eval "$(lab env)"; adb devices
  curl -H "Authorization: Bearer $LAB_TOKEN" "$LAB_URL/v1/devices"
  eval "$(lab env --unset)"`,
		Args: arguments(),
		RunE: func(cmd *cobra.Command, args []string) error {
			if unset {
				return labenv.WriteShell(c.stdout, labenv.Lab{}.Variables())
			}
			return show(cmd, args)
		},
	}
	cmd.Flags().StringVar(&lease, settings.Lease.Flag(), "", "the `id` of a lease that you hold")
	cmd.Flags().BoolVar(&unset, "unset", false, "print commands that undo the exports")
	c.addOutputFlags(cmd) // the rule about --unset below needs -o to exist
	cmd.MarkFlagsMutuallyExclusive("unset", "lease")
	cmd.MarkFlagsMutuallyExclusive("unset", "output")
	completeFlag(cmd, "lease", c.completeLeases)
	return cmd
}
