package engine

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"strings"

	"github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/image"

	"github.com/zygotelab/zygotelab/images"
	"github.com/zygotelab/zygotelab/images/oci"
)

// IsReference tells an engine's or a registry's name for an image from a name given to `lab image build`.
func IsReference(image string) bool { return strings.ContainsAny(image, "/:@") }

// Load gives the engine a device image unless it has it, and returns its id there.
func (e *Engine) Load(ctx context.Context, built *images.Image, progress func(string)) (string, error) {
	return e.obtain(ctx, built.Tag, "loading", progress, func() (io.ReadCloser, error) {
		var archive bytes.Buffer
		packed, err := oci.Device(built)
		if err == nil {
			err = packed.Save(&archive)
		}
		if err != nil {
			return nil, err
		}
		loading, err := e.ImageLoad(ctx, &archive)
		return loading.Body, err
	})
}

// Pull has the engine fetch an image unless it has it, and returns its id there.
func (e *Engine) Pull(ctx context.Context, reference string, progress func(string)) (string, error) {
	return e.obtain(ctx, reference, "pulling", progress, func() (io.ReadCloser, error) {
		return e.ImagePull(ctx, reference, image.PullOptions{RegistryAuth: oci.Credentials(reference)})
	})
}

func (e *Engine) obtain(ctx context.Context, reference, fetching string, progress func(string), fetch func() (io.ReadCloser, error)) (string, error) {
	inspect := func() (image.InspectResponse, error) {
		call, cancel := context.WithTimeout(ctx, CallTimeout)
		defer cancel()
		return e.ImageInspect(call, reference)
	}
	found, err := inspect()
	if errdefs.IsNotFound(err) {
		if progress != nil {
			progress(fetching + " the image " + reference)
		}
		var messages io.ReadCloser
		messages, err = fetch()
		if err == nil {
			err = awaitOutcome(messages)
		}
		if err == nil {
			found, err = inspect()
		}
	}
	return found.ID, e.Explain(ctx, "the Docker engine cannot get the image "+reference, err)
}

// awaitOutcome reads a load's or a pull's progress, where a failure is one more message.
func awaitOutcome(messages io.ReadCloser) error {
	defer messages.Close()
	for decoder := json.NewDecoder(messages); ; {
		var message struct{ ErrorDetail struct{ Message string } }
		if err := decoder.Decode(&message); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if message.ErrorDetail.Message != "" {
			return errors.New(message.ErrorDetail.Message)
		}
	}
}
