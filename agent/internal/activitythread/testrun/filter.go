//go:build linux

package testrun

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
)

// selectTests returns the tests that the runner's arguments select, in their declared order.
func selectTests(tests []android.Test, args android.Bundle) ([]android.Test, error) {
	shards, shard, err := sharding(args)
	if err != nil {
		return nil, err
	}
	classes, notClasses := splitList(args["class"]), splitList(args["notClass"])
	packages, notPackages := splitList(args["package"]), splitList(args["notPackage"])
	var chosen []android.Test
	for _, test := range tests {
		named := func(name string) bool { return name == test.Class || name == test.Class+"#"+test.Name }
		within := func(pkg string) bool { return strings.HasPrefix(test.Class, pkg+".") }
		if passesFilter(classes, notClasses, named) && passesFilter(packages, notPackages, within) && shardOf(test, shards) == shard {
			chosen = append(chosen, test)
		}
	}
	// As in Android, a class that is asked for and does not exist is a failing test.
	for _, name := range classes {
		class, _, _ := strings.Cut(name, "#")
		missing := android.Test{
			Class: class, Name: "initializationError", Outcome: android.TestFail, Message: "java.lang.ClassNotFoundException: " + class,
		}
		declared := slices.ContainsFunc(tests, func(t android.Test) bool { return t.Class == class })
		if !declared && shardOf(missing, shards) == shard && !slices.Contains(chosen, missing) {
			chosen = append(chosen, missing)
		}
	}
	return chosen, nil
}

func passesFilter(wanted, unwanted []string, matches func(string) bool) bool {
	return (len(wanted) == 0 || slices.ContainsFunc(wanted, matches)) && !slices.ContainsFunc(unwanted, matches)
}

func splitList(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return r == ',' || r == ' ' })
}

func sharding(args android.Bundle) (shards, shard int, err error) {
	count, index := args["numShards"], args["shardIndex"]
	if count == "" && index == "" {
		return 1, 0, nil
	}
	shards, countErr := strconv.Atoi(count)
	shard, indexErr := strconv.Atoi(index)
	if countErr != nil || indexErr != nil || shard < 0 || shard >= shards {
		return 0, 0, fmt.Errorf("numShards is %q and shardIndex %q: give both, with shardIndex from 0 to numShards-1", count, index)
	}
	return shards, shard, nil
}

// shardOf depends on the test's name alone, so that a test stays in the same shard whatever the filters are.
func shardOf(test android.Test, shards int) int { return int(hash(test)) % shards }

// hash is the absolute value of Java's String.hashCode for the test's display name.
func hash(test android.Test) int64 {
	var h int32
	for _, r := range displayName(test) {
		h = 31*h + r
	}
	return max(int64(h), -int64(h))
}

func displayName(test android.Test) string { return test.Name + "(" + test.Class + ")" }
