package runtime

import "context"

// Gate bounds how many calls are under way. Its capacity is the bound.
type Gate chan struct{}

// Enter waits for a place, which the caller gives back with Leave.
func (g Gate) Enter(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	select {
	case g <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Leave gives a place back.
func (g Gate) Leave() { <-g }
