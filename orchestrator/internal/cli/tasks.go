package cli

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
	"github.com/zygotelab/zygotelab/orchestrator/internal/textfmt"
)

func newTasksCommand(c *cli) *cobra.Command {
	return &cobra.Command{
		Use:   "tasks DEVICE",
		Short: "Draw a device's back stacks",
		Long:  "Draw a device's back stacks: the front task first, and in each task the top activity first.",
		Example: `  lab tasks dev-1
  lab tasks dev-1 -o json`,
		Args:              arguments("DEVICE"),
		ValidArgsFunction: firstArgument(c.completeDevices),
		RunE: c.withLab(func(cmd *cobra.Command, lab *client.Client, args []string) error {
			tasks, err := lab.Tasks(cmd.Context(), args[0])
			if err != nil {
				return err
			}
			return c.print(tasks, taskTable(tasks).Print)
		}),
	}
}

func taskTable(tasks []api.Task) *textfmt.Table {
	table := textfmt.NewTable()
	for i, task := range tasks {
		if i > 0 {
			table.Row()
		}
		title := fmt.Sprintf("Task %d  %s", task.ID, cmp.Or(task.Affinity, "(no affinity)"))
		if task.Home {
			title += " (home)"
		}
		if i == 0 {
			title += " (front)"
		}
		table.Row(title)
		for j, activity := range task.Activities {
			branch, process := "├─ ", ""
			if j == len(task.Activities)-1 {
				branch = "└─ "
			}
			if activity.PID != 0 {
				process = fmt.Sprintf("pid %d %s", activity.PID, activity.Process)
			}
			table.Row(branch+activity.Component, activity.State, process)
		}
	}
	return table
}
