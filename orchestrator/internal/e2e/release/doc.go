// Package release tests the ways to install the lab command: the release archives, Compose and "go install".
package release
