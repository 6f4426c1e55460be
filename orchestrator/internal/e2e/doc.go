// Package e2e tests the lab command as users run it, beside stock adb, Prometheus and a browser.
package e2e
