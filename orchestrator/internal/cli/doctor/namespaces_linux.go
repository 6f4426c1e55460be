package doctor

import "github.com/zygotelab/zygotelab/images/sandbox"

func examineNamespaces() Check {
	return checkFromError("namespaces", "this user may start local devices", sandbox.Check())
}
