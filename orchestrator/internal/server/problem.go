package server

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

const problemType = "application/problem+json"

// problemOf puts any error in the API's terms.
func problemOf(err error) *api.Problem {
	if problem, ok := errors.AsType[*api.Problem](err); ok {
		return problem
	}
	if errors.Is(err, context.Canceled) {
		// A client that gave up reads no answer, so one that reads this was cut off by the controller.
		return api.Errorf(api.CodeUnavailable, "the controller is shutting down, or the token was revoked")
	}
	return api.Errorf(api.CodeInternal, "%v", err)
}

func withStatus(status int, problem *api.Problem) *api.Problem {
	problem.Status, problem.Title = status, http.StatusText(status)
	return problem
}

func writeProblem(w http.ResponseWriter, err error) {
	problem := problemOf(err)
	w.Header().Set("Content-Type", problemType)
	if problem.Code == api.CodeUnauthorized {
		w.Header().Set("WWW-Authenticate", "Bearer")
	}
	w.WriteHeader(problem.Status)
	_ = json.NewEncoder(w).Encode(problem) // a client that has gone needs no answer
}

// failure is a problem in the form that huma writes.
type failure struct{ *api.Problem }

func (f failure) GetStatus() int { return f.Status }

func (failure) ContentType(string) string { return problemType }

// asProblem gives the errors that huma finds in a request the form of all the others.
func asProblem(ctx huma.Context, _ string, answer any) (any, error) {
	found, ok := answer.(*huma.ErrorModel)
	if !ok {
		return answer, nil
	}
	problem := api.Errorf(api.CodeInvalid, "%s", found.Detail)
	switch {
	case found.Status == http.StatusRequestEntityTooLarge:
		problem = api.Errorf(api.CodeTooLarge, "the request's body is over the limit of %d MiB", ctx.Operation().MaxBodyBytes>>20)
	case len(found.Errors) > 0 && found.Errors[0] != nil:
		first := found.Errors[0]
		problem = api.Errorf(api.CodeInvalid, "%.200s: %.500s: /openapi.json describes the request", first.Location, first.Message)
		_, problem.Field, _ = strings.Cut(first.Location, ".")
	}
	return withStatus(plainStatus(found.Status), problem), nil
}

// plainStatus gives a bad request one status, whether huma or a handler found the fault.
func plainStatus(status int) int {
	if status == http.StatusUnprocessableEntity {
		return http.StatusBadRequest
	}
	return status
}

// humaContext can be embedded, as huma.Context cannot: it has a method of its own name.
type humaContext = huma.Context

type oneBadRequest struct{ humaContext }

func (c oneBadRequest) SetStatus(status int) { c.humaContext.SetStatus(plainStatus(status)) }

func (c oneBadRequest) Unwrap() huma.Context { return c.humaContext }
