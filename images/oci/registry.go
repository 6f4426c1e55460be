package oci

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/google/go-containerregistry/pkg/authn"
	"github.com/google/go-containerregistry/pkg/name"
	v1 "github.com/google/go-containerregistry/pkg/v1"
	"github.com/google/go-containerregistry/pkg/v1/empty"
	"github.com/google/go-containerregistry/pkg/v1/mutate"
	"github.com/google/go-containerregistry/pkg/v1/remote"
	"github.com/google/go-containerregistry/pkg/v1/remote/transport"
	"github.com/google/go-containerregistry/pkg/v1/types"
)

// Destination is a repository in a registry, with an optional tag.
type Destination struct{ tag name.Tag }

// ParseDestination reads REGISTRY/REPOSITORY[:TAG]. Insecure allows plain HTTP to any host.
func ParseDestination(reference string, insecure bool) (Destination, error) {
	options := []name.Option{name.WithDefaultTag(""), name.WithDefaultRegistry("")}
	if insecure {
		options = append(options, name.Insecure)
	}
	tag, err := name.NewTag(reference, options...)
	// There is no default registry, so that a typing mistake cannot publish an image.
	if err != nil || tag.RegistryStr() == "" {
		return Destination{}, fmt.Errorf("%q is not REGISTRY/REPOSITORY[:TAG] in lower case, such as registry.example.com/lab/device", reference)
	}
	return Destination{tag}, nil
}

// Push uploads the images, one for each architecture, under a single name, and returns that name.
// If the destination has no tag, Push makes one from the images' digest.
func (d Destination) Push(ctx context.Context, variants []Image) (string, error) {
	index := mutate.IndexMediaType(empty.Index, types.DockerManifestList)
	for _, variant := range variants {
		config, err := variant.ConfigFile()
		if err != nil {
			return "", err
		}
		index = mutate.AppendManifests(index, mutate.IndexAddendum{Add: variant.Image, Descriptor: v1.Descriptor{Platform: config.Platform()}})
	}
	digest, err := index.Digest()
	if err != nil {
		return "", err
	}
	tag := d.tag
	if tag.TagStr() == "" {
		tag = tag.Tag(digest.Hex[:16])
	}
	err = remote.WriteIndex(tag, index, remote.WithContext(ctx), remote.WithAuthFromKeychain(authn.DefaultKeychain))
	var refusal *transport.Error
	switch {
	case err == nil:
		return tag.Name(), nil
	case ctx.Err() != nil:
		return "", ctx.Err()
	case errors.As(err, &refusal) && (refusal.StatusCode == http.StatusUnauthorized || refusal.StatusCode == http.StatusForbidden):
		return "", fmt.Errorf("the registry refused %s: %w: run `docker login %s`", tag.Name(), err, tag.RegistryStr())
	}
	return "", fmt.Errorf("cannot push %s: %w: check the registry's address, and use --insecure if it has no TLS", tag.Name(), err)
}

// IsPinned reports whether a reference is an id or has a digest, and so can mean only one image.
func IsPinned(reference string) bool {
	return strings.HasPrefix(reference, "sha256:") || strings.Contains(reference, "@")
}

// Credentials returns the user's credentials for an image's registry, encoded as a container
// engine's API takes them. It returns "" if the user has none.
func Credentials(reference string) string {
	parsed, err := name.ParseReference(reference)
	if err != nil || strings.HasPrefix(reference, "sha256:") {
		return ""
	}
	user, err := authn.DefaultKeychain.Resolve(parsed.Context())
	if err != nil || user == authn.Anonymous {
		return ""
	}
	config, err := user.Authorization()
	if err != nil {
		return ""
	}
	text, _ := json.Marshal(config) // Marshaling a struct of strings cannot fail.
	return base64.URLEncoding.EncodeToString(text)
}
