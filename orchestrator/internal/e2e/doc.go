// Package e2e tests the lab command as users run it, beside Prometheus and a browser. Its subpackages test more in the same way.
package e2e
