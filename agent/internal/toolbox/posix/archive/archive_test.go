//go:build linux

package archive_test

import (
	"testing"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/toolboxtest"
	"github.com/zygotelab/zygotelab/internal/testenv"
)

func TestMain(m *testing.M) { toolboxtest.Main(m) }

const setup = `mkdir -p d/e o; echo text >d/f; seq 999 >'d/e/g é'; : >d/.z; ln -s f d/l; ln d/f d/h; chmod 750 d/e; chmod 4751 d/f; ` +
	`touch -d @86400 d/f d/e; `

func TestTar(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, setup,
		`tar -c d | tar -xpC o; stat -c '%h %Y' o/d/f o/d/e`, `tar czf a d; tar -tf a | sort; tar xfC a o; tar -xzf a -C o; rm a`,
		`tar -cC d . | tar -t | sort; tar -c d/e/ | tar -t`, `tar -c d | tar -xC o d/e; tar -c d/f | tar -xO; tar -c d/f | tar -xvmC o; find o -newer d/f -name f`,
		`tar -c d/f d/e | tar -xC o --strip-components 1`, `tar -c --exclude e --exclude '*.z' d | tar -t | sort; tar -c --no-recursion d | tar -t`,
		`echo d/e > list; tar -cT list | tar -t; tar -c d | tar -tX list | sort`, `tar -ch d/l | tar -xC o`, `tar -c $PWD/d/f | tar -t | grep -c ^tmp`,
		`cd o; tar -c ../d/f | tar -t`, `tar -c d/f d/h | tar -tv; tar -c --numeric-owner d/f | tar -tv`, `tar -cvf a d/f; tar -cv d/f 2>&1 >a; rm a`,
		`n=d/$(seq -s - 60); mkdir $n; ln -s $n d/long; tar -c d | tar -xC o`, `tar -cf d/a d; tar -tf d/a | grep -c d/a; rm d/a`,
		`tar -cf a d/f; echo new > d/f; tar -xkf a || cat d/f; rm a`, `tar -c missing d/f | tar -t`, `tar -c d | tar -t nosuch || echo failed`,
		`tar -c d | tar -xC missing || echo failed`, `tar -tf 'd/e/g é' || echo failed`, `tar -c d/e | head -c 2000 | tar -t >/dev/null || echo failed`,
		`tar -ct d || echo failed`, `tar -c || echo failed`, `tar -c d | tar -tz || echo failed`,
	)
}

func TestEachSideReadsTheOthersArchives(t *testing.T) {
	t.Parallel()
	tools := "export PATH=$PATH:/usr/bin:/bin; gnu=" + testenv.Tool(t, "tar") + " gz=" + testenv.Tool(t, "gzip") + "; "
	toolboxtest.Compare(t, setup+tools,
		`tar -cz d | $gz -d | $gnu -xpC o`, `$gnu -c d | $gz | tar -xzpC o`, `$gnu -c --format=pax d | tar -xpC o`,
		`truncate -s 64k d/sparse; $gnu -cS d/sparse | tar -xO | wc -c`, `seq 9 | gzip -9 | $gz -d`,
	)
}

func TestGzip(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, `seq 99 >f; chmod 640 f; touch -d @5 f; `,
		`gzip f; ls; gzip -t f.gz; zcat f.gz | wc -l; gunzip f.gz; stat -c %Y f`, `gzip -k f; gzip -dkf f.gz; rm f.gz`, `gzip -1c f f | gunzip | wc -l`,
		`: > f.gz; gzip f || echo failed`, `gzip -c f > a.tgz; gunzip a.tgz`, `gunzip f || echo failed`, `zcat f`, `zcat -f f | wc -l`, `gzip missing`,
		`gzip -c f | head -c 50 > g.gz; gunzip g.gz; echo $?; rm g.gz`, `mkdir d; gzip d || echo failed`, `: | gzip | zcat`,
	)
}
