package pinned

import (
	"crypto/sha256"
	"encoding/hex"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func TestOnlyThePinnedKeyIsAccepted(t *testing.T) {
	server := httptest.NewUnstartedServer(http.NotFoundHandler())
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	sum := sha256.Sum256(server.Certificate().RawSubjectPublicKeyInfo)
	pin := hex.EncodeToString(sum[:])
	for pin, want := range map[string]bool{pin: true, strings.ToUpper(pin): true, pin[1:]: false, strings.Repeat("0", len(pin)): false, "": false} {
		conn, err := Dial(server.Listener.Addr().String(), pin)
		if err == nil {
			_ = conn.Close()
		}
		if (err == nil) != want || err != nil && !strings.Contains(err.Error(), "not the one that this device was given") {
			t.Errorf("the pin %q gave %v", pin, err)
		}
	}
}
