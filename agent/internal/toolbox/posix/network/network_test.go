//go:build linux

package network_test

import (
	"os/exec"
	"testing"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/toolboxtest"
	"github.com/zygotelab/zygotelab/internal/testenv"
)

func TestMain(m *testing.M) { toolboxtest.Main(m) }

// The interfaces are made in a network namespace of the test's own, by the host's ip, which is also the reference.
func TestIPAgreesWithIproute2(t *testing.T) {
	t.Parallel()
	reference, unshare := testenv.Tool(t, "ip"), testenv.Tool(t, "unshare")
	if exec.Command(unshare, "-n", reference, "link", "add", "name", "eth0", "type", "bridge").Run() != nil {
		testenv.Missing(t, "the right to make a network namespace with a bridge")
	}
	toolboxtest.Expect(t, "real="+reference+"; export real; ", map[string]string{
		unshare + ` -n sh -c '
			$real link set lo up; $real link add eth0 type bridge; $real link set eth0 addrgenmode none
			$real addr add 192.0.2.7/24 brd + dev eth0; $real link set eth0 up; $real route add default via 192.0.2.1 metric 5
			plain() { sed -E "s/ (linkdown|proto kernel_lo|noprefixroute)//; s/ *$//; /state/s/(<|state ).*(>| group)//"; }
			for words in addr "a show dev eth0" "-4 addr show lo" "-o -f inet addr" "link ls eth0" "-o link" route "r s dev eth0"; do
				ours=$(ip $words | plain); theirs=$($real $words | plain)
				[ "$ours" = "$theirs" ] || echo "$words: $ours, not $theirs"
			done
			ifconfig eth0 | grep inet; $real link set eth0 down; ifconfig | grep -c encap; ifconfig -a | grep -c "^eth0.*Ethernet  HWaddr"'`: "" +
			"          inet addr:192.0.2.7  Bcast:192.0.2.255  Mask:255.255.255.0\n1\n1\n",
	})
}

func TestLoopbackAndItsSockets(t *testing.T) {
	t.Parallel()
	const listen = `nc -l > port & until [ -s port ]; do sleep 0.01; done; trap 'kill $!' EXIT; `
	toolboxtest.Expect(t, "", map[string]string{
		`ifconfig lo | head -n 2`:                         "lo        Link encap:Local Loopback\n          inet addr:127.0.0.1  Mask:255.0.0.0\n",
		`ip link show lo | head -n 1 | cut -d ' ' -f 1-3`: "1: lo: <LOOPBACK,UP,LOWER_UP>\n",
		`ifconfig nosuch0`:                                "[stderr]ifconfig: nosuch0: No such device\n[status 1]",
		`ip addr show dev nosuch0`:                        "[stderr]Device \"nosuch0\" does not exist.\n[status 1]",
		`ifconfig nosuch0 down`:                           "[stderr]ifconfig: only shows the network: a device has no right to change it\n[status 1]",
		`ip link set nosuch0 down`:                        "[stderr]ip: 'set' is not supported: ip only shows the network: a device has no right to change it\n[status 1]",
		listen + `netstat -ltp | grep -cE "^tcp +0 +0 127.0.0.1:$(cat port) +0.0.0.0:\* +LISTEN +$!/nc$"; netstat -t | grep -c LISTEN`: "1\n0\n[status 1]",
		`nc -lU $PWD/s & until netstat -lx | grep -q "ACC.*STREAM *LISTENING.* $PWD/s"; do sleep 0.01; done; kill $!`:                  "",
	})
}
