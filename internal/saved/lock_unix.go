//go:build unix && !aix

package saved

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// locked takes the file's lock, which ends with the process, and reports whether
// another holds it. A file system that has no locks is trusted.
func locked(f *os.File) bool {
	return errors.Is(unix.Flock(int(f.Fd()), unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK)
}
