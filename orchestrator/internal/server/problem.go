package server

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

const problemType = "application/problem+json"

// problemOf converts any error to the problem that the API answers with.
func problemOf(err error) *api.Problem {
	if problem, ok := errors.AsType[*api.Problem](err); ok {
		return truncate(*problem)
	}
	if errors.Is(err, context.Canceled) {
		// A client that canceled its request reads no answer, so whoever reads this was cut off by the controller.
		return api.Errorf(api.CodeUnavailable, "the controller is shutting down, or the token was revoked")
	}
	return api.Errorf(api.CodeInternal, "%v", err)
}

// maxProblemText bounds a problem's texts, in characters. They may quote a request, and the Go client reads only 1 MiB of a problem.
const maxProblemText = 32 << 10

func truncate(problem api.Problem) *api.Problem {
	problem.Detail = fmt.Sprintf("%.*s", maxProblemText, problem.Detail)
	problem.Field = fmt.Sprintf("%.*s", maxProblemText, problem.Field)
	return &problem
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

// humaProblem adapts a problem to the error interfaces that huma writes responses from.
type humaProblem struct{ *api.Problem }

func (f humaProblem) GetStatus() int { return f.Status }

func (humaProblem) ContentType(string) string { return problemType }

// asProblem is a huma transformer that converts huma's own errors, such as failed validation, to the API's problems.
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
	return withStatus(normalizeStatus(found.Status), truncate(*problem)), nil
}

// normalizeStatus turns huma's 422 into 400, so that a bad request has one status whether huma or a handler refused it.
func normalizeStatus(status int) int {
	if status == http.StatusUnprocessableEntity {
		return http.StatusBadRequest
	}
	return status
}

// humaContext is an alias for embedding: a field named Context would hide huma.Context's method of that name.
type humaContext = huma.Context

// statusNormalizer is a huma.Context that applies normalizeStatus to the response.
type statusNormalizer struct{ humaContext }

func (c statusNormalizer) SetStatus(status int) { c.humaContext.SetStatus(normalizeStatus(status)) }

func (c statusNormalizer) Unwrap() huma.Context { return c.humaContext }
