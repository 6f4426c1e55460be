//go:build !linux

package doctor

func examineNamespaces() Check {
	return Check{"namespaces", Failed, "the local runtime needs Linux", "start a Docker engine, such as Docker Desktop"}
}
