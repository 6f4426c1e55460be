package cli

import (
	"fmt"
	"math"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/zygotelab/zygotelab/agent/manifest/strictyaml"
	"github.com/zygotelab/zygotelab/orchestrator/internal/configpath"
)

// maxSizeFlag only bounds what a size flag parses. Each command checks its real limit.
const maxSizeFlag = 1 << 50

// readFlagsAsFiles makes the flags of cmd and its subcommands read their values as files do.
// On its own, pflag reads 010 as 8, and refuses "200 ms", 50/s and 64KiB.
func readFlagsAsFiles(cmd *cobra.Command) {
	for _, flags := range []*pflag.FlagSet{cmd.Flags(), cmd.PersistentFlags()} {
		flags.VisitAll(func(flag *pflag.Flag) {
			read := readerFor(flag)
			if _, done := flag.Value.(fileStyleValue); done || read == nil {
				return
			}
			flag.Value = fileStyleValue{flag.Value, read}
			if flag.DefValue == "0s" || flag.DefValue == "[]" {
				flag.DefValue = "" // pflag leaves these defaults out of the help only for its own types
			}
		})
	}
	for _, child := range cmd.Commands() {
		readFlagsAsFiles(child)
	}
}

// flagReader reads a flag's text with the reader of files, and returns the value in the form that pflag reads.
type flagReader func(strictyaml.Value) string

// readerFor picks a flag's reader by its type, and by the word that stands for its value in the help. It returns nil for free text.
func readerFor(flag *pflag.Flag) flagReader {
	placeholder, _ := pflag.UnquoteUsage(flag)
	kind, placeholder := flag.Value.Type(), strings.ToLower(placeholder)
	whole := strings.HasPrefix(kind, "int") || strings.HasPrefix(kind, "uint")
	switch {
	case kind == "bool":
		return func(v strictyaml.Value) string { return fmt.Sprint(v.Bool()) }
	case kind == "duration":
		if _, own := flag.Value.(durationValue); own {
			return nil
		}
		return func(v strictyaml.Value) string { return v.Duration(math.MaxInt64).String() }
	case whole && placeholder == "rate":
		return func(v strictyaml.Value) string { return fmt.Sprint(v.BytesPerSecond(maxSizeFlag)) }
	case whole && (placeholder == "bytes" || placeholder == "size"):
		return func(v strictyaml.Value) string { return fmt.Sprint(v.Bytes(maxSizeFlag)) }
	case whole:
		return func(v strictyaml.Value) string { return fmt.Sprint(v.Int(math.MinInt64, math.MaxInt64)) }
	case kind == "float64": // every such flag is a rate
		return func(v strictyaml.Value) string { return fmt.Sprint(v.Rate()) }
	case kind == "stringSlice":
		return trimItems
	case placeholder == "file" || placeholder == "directory":
		return func(v strictyaml.Value) string { return configpath.Expand(v.Text()) }
	case placeholder == "fleet" || placeholder == "image" || placeholder == "name":
		return func(v strictyaml.Value) string { return strings.TrimSpace(v.Text()) }
	}
	return nil
}

// trimItems drops the spaces around the commas of a list, unless the list has a quoted item.
func trimItems(v strictyaml.Value) string {
	if strings.Contains(v.Text(), `"`) {
		return v.Text()
	}
	items := strings.Split(v.Text(), ",")
	for i, item := range items {
		items[i] = strings.TrimSpace(item)
	}
	return strings.Join(items, ",")
}

// fileStyleValue is a flag's value whose text passes through a flagReader first.
type fileStyleValue struct {
	pflag.Value
	read flagReader
}

func (f fileStyleValue) Set(text string) error {
	value := strictyaml.Scalar(text)
	text = f.read(value)
	if err := value.Err(); err != nil {
		return err
	}
	return f.Value.Set(text)
}
