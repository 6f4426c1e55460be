package attach

import (
	"context"
	"errors"
	"sync"

	"github.com/zygotelab/zygotelab/agent/link"
	adbclient "github.com/zygotelab/zygotelab/orchestrator/internal/adb/client"
	"github.com/zygotelab/zygotelab/orchestrator/internal/phone"
)

// connection is a device that has answered, with its ledger. It lasts while the device stays on its server.
type connection struct {
	device  adbclient.Device
	info    phone.Info
	phone   *phone.Phone
	journal journal
	// appsMu is held from looking at an app until its install or removal is in the ledger.
	appsMu sync.Mutex
}

func connect(ctx context.Context, device adbclient.Device, book *ledgers) (*connection, error) {
	ctx, cancel := context.WithTimeout(ctx, queryTimeout)
	defer cancel()
	c := &connection{device: device}
	c.phone = phone.New(device, &c.journal)
	info, err := c.phone.Info(ctx)
	if errors.Is(err, context.DeadlineExceeded) {
		err = errors.New("its shell does not answer")
	}
	if err != nil {
		return nil, err
	}
	c.info = info
	c.journal = journal{book, owner{Server: device.Server.Socket(), Serial: device.Serial, Hardware: info.Model + " " + info.Serial}}
	return c, nil
}

// asLinkError marks any error but a refusal as one that may pass, such as a broken connection to the server.
func asLinkError(err error) error {
	if _, isRefusal := errors.AsType[*link.Error](err); err == nil || isRefusal {
		return err
	}
	return link.Errorf(link.KindUnavailable, "%v", err)
}
