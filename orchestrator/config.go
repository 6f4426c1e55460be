package orchestrator

import "log/slog"

// The addresses of a Config that leaves them out.
const (
	DefaultListen    = "127.0.0.1:7420"
	DefaultADBListen = "127.0.0.1:7437"
)

// Config sets up a controller. The zero value is the user's own lab on the default ports.
type Config struct {
	// Home holds the lab's state. It defaults to LAB_HOME, and then to the user's state directory.
	Home string
	// Runtime is "docker", "local", "swarm" or "auto", the default. A lab that has devices keeps their runtime.
	Runtime string
	// Listen serves the API, the metrics and the web page, and ADBListen the lab's adb server.
	// Port 0 picks a free one.
	Listen, ADBListen string
	// Token replaces the admin token, which is otherwise made on first use.
	Token string
	// TLSCert and TLSKey are PEM files. With them the API serves HTTPS.
	TLSCert, TLSKey string
	// LinkListen has devices dial in over TLS, at this address. Without it they use a Unix
	// socket, unless the runtime shares no files with the controller.
	LinkListen string
	// LinkAdvertise is the host, or host and port, that devices dial, where that is not LinkListen.
	LinkAdvertise string
	// Version is what the API reports.
	Version string
	// Logger gets the controller's log, and may be nil.
	Logger *slog.Logger
	// Progress gets short lines for people, such as which runtime was chosen, and may be nil.
	Progress func(string)
}
