package client_test

import (
	"net/http"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

func TestOnlyRunLoadTiesALoadToItsClient(t *testing.T) {
	headers := make(chan string, 2)
	lab := clientOf(t, func(w http.ResponseWriter, r *http.Request) {
		headers <- r.Header.Get(api.CancelUnwatchedHeader)
		http.Error(w, `{"code":"busy","detail":"no room"}`, http.StatusTooManyRequests)
	})
	wantError(t, errorOf(lab.StartLoad(t.Context(), api.LoadSpec{})), "no room")
	equal(t, "StartLoad's header", <-headers, "")
	wantError(t, errorOf(lab.RunLoad(t.Context(), api.LoadSpec{}, nil)), "no room")
	equal(t, "RunLoad's header", <-headers, "10")
}
