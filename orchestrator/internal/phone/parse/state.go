package parse

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/internal/phone/logcat"
)

var (
	propertyLine  = regexp.MustCompile(`(?ms)^\[([^\]\n]+)\]: \[(.*?)\]\r*$`)
	thermalStatus = regexp.MustCompile(`Thermal Status: (\d+)`)
	keyguard      = regexp.MustCompile(`KeyguardServiceDelegate\s+showing=(\w+)`)
	historyLine   = regexp.MustCompile(`^\* Hist +#\d+: ActivityRecord\{\w+ u\d+ ([^\s}]+)\}? t(\d+)`)
	taskLine      = regexp.MustCompile(`^\* Task(?:Record)?\{\w+ #(\d+)`)
	taskAffinity  = regexp.MustCompile(` A=(?:\d+:)?([^\s}]+)`)
	processName   = regexp.MustCompile(`\bprocessName=(\S+)`)
	activityState = regexp.MustCompile(`^state=([A-Z_]+)`)
)

// Properties reads the output of getprop.
func Properties(output string) map[string]string {
	properties := map[string]string{}
	for _, match := range propertyLine.FindAllStringSubmatch(output, -1) {
		properties[Name(match[1])] = Name(match[2])
	}
	return properties
}

// ThermalStatus reads "dumpsys thermalservice". It returns 0 if the phone is cool or does not say.
func ThermalStatus(output string) int { return number(find(thermalStatus, output)) }

// Locked reports whether "dumpsys window policy" says that the lock screen is showing.
func Locked(output string) bool {
	return find(keyguard, output) == "true" || strings.Contains(output, "mShowingLockscreen=true")
}

// Processes reads the output of ps by its heading, whose last column must be NAME.
func Processes(output string) ([]link.Process, error) {
	var titles []string
	var processes []link.Process
	for line := range lines(output) {
		values := strings.Fields(line)
		if titles == nil {
			if slices.Contains(values, "PID") && values[len(values)-1] == "NAME" {
				titles = values
			}
			continue
		}
		if len(values) < len(titles) {
			continue
		}
		process := link.Process{Name: Name(strings.Join(values[len(titles)-1:], " "))}
		if slices.Contains(titles, "PC") {
			// Android 7's ps has a column without a title, and may leave another blank.
			process.Name = Name(values[len(values)-1])
		}
		for i, title := range titles {
			switch title {
			case "PID":
				process.PID = number(values[i])
			case "PPID":
				process.Parent = number(values[i])
			case "UID", "USER":
				process.UID = logcat.ParseUID(values[i])
			case "TCNT":
				process.Threads = number(values[i])
			case "RSS":
				process.RSS = int64(number(values[i])) << 10
			}
		}
		if process.PID > 0 {
			processes = append(processes, process)
		}
	}
	if len(processes) == 0 {
		return nil, fmt.Errorf("the output of ps is not understood: %s", Quote(output))
	}
	return processes, nil
}

// Tasks reads "dumpsys activity activities". It leaves out tasks without activities, and does not read pids.
func Tasks(output string) ([]android.Task, error) {
	if !strings.Contains(output, "ACTIVITY MANAGER ACTIVITIES") {
		return nil, fmt.Errorf("the dump of activities is not understood: %s", Quote(output))
	}
	var tasks []android.Task
	var heading android.Task
	var activity *android.TaskActivity
	homeStack := false
	for line := range lines(output) {
		switch match := historyLine.FindStringSubmatch(line); {
		case strings.HasPrefix(line, "Stack #"):
			homeStack = strings.HasPrefix(line, "Stack #0:") || strings.Contains(line, " type=home")
		case taskLine.MatchString(line):
			activity = nil
			heading = android.Task{Affinity: find(taskAffinity, line), Home: homeStack || strings.Contains(line, " type=home")}
		case match != nil:
			heading.ID = number(match[2])
			if len(tasks) == 0 || tasks[len(tasks)-1].ID != heading.ID {
				tasks = append(tasks, heading)
			}
			task := &tasks[len(tasks)-1]
			task.Activities = append(task.Activities, android.TaskActivity{Component: component(match[1])})
			activity = &task.Activities[len(task.Activities)-1]
		case activity == nil:
		case activity.Process == "" && strings.HasPrefix(line, "packageName="):
			activity.Process = find(processName, line)
		case activity.State == "":
			activity.State = find(activityState, line)
		}
	}
	return tasks, nil
}
