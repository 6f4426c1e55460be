package spec

import (
	"fmt"
	"strings"
	"time"
	"unicode"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/convert"
)

// checker keeps the first problem that it finds in a request.
type checker struct {
	// path is the prefix of the problem's Field, and subject the prefix of its Detail.
	path, subject string
	problem       error
}

func (c *checker) require(ok bool, field, format string, args ...any) {
	if !ok && c.problem == nil {
		detail := convert.Head(fmt.Sprintf(format, args...), convert.MaxReason)
		problem := api.Errorf(api.CodeInvalid, "%s%s: %s", c.subject, convert.Head(field, convert.MaxName), detail)
		problem.Field = c.path + field
		c.problem = problem
	}
}

// duration checks a length of time, for which 0 means that it was left out.
func (c *checker) duration(field string, value api.Millis, least, most time.Duration) {
	c.require(value == 0 || (value >= api.Milliseconds(least) && value <= api.Milliseconds(most)),
		field, "%v ms is out of range: use %v to %v", float64(value), least, most)
}

func (c *checker) atMost(field string, count, limit int) {
	c.require(count <= limit, field, "%d are over the limit of %d", count, limit)
}

func (c *checker) oneLine(field, text string, limit int) {
	c.require(len(text) <= limit && !strings.ContainsFunc(text, unicode.IsControl), field, "write one line of up to %d bytes", limit)
}
