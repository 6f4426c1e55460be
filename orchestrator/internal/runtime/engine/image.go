package engine

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"

	"github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/image"

	"github.com/zygotelab/zygotelab/images"
	"github.com/zygotelab/zygotelab/images/oci"
)

// Load sends a device image to the engine, unless the engine has it, and returns the engine's id for the image.
func (e *Engine) Load(ctx context.Context, built *images.Image, progress func(string)) (string, error) {
	return e.ensureImage(ctx, built.Tag, "loading", progress, func() (io.ReadCloser, error) {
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

// Pull has the engine fetch an image, unless the engine has it, and returns the engine's id for the image.
func (e *Engine) Pull(ctx context.Context, reference string, progress func(string)) (string, error) {
	return e.ensureImage(ctx, reference, "pulling", progress, func() (io.ReadCloser, error) {
		return e.ImagePull(ctx, reference, image.PullOptions{RegistryAuth: oci.Credentials(reference)})
	})
}

// ensureImage returns an image's id, after calling fetch if the engine lacks the image. Verb describes fetch in the progress line.
func (e *Engine) ensureImage(
	ctx context.Context, reference, verb string, progress func(string), fetch func() (io.ReadCloser, error),
) (string, error) {
	inspect := func() (image.InspectResponse, error) {
		callCtx, cancel := context.WithTimeout(ctx, CallTimeout)
		defer cancel()
		return e.ImageInspect(callCtx, reference)
	}
	found, err := inspect()
	if errdefs.IsNotFound(err) {
		if progress != nil {
			progress(verb + " the image " + reference)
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

// awaitOutcome reads the progress messages of a load or a pull to their end. The engine reports a failure as one of those messages.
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
