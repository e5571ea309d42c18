package saved

import (
	"errors"
	"os"

	"golang.org/x/sys/windows"
)

// locked takes the file's lock, which ends with the process, and reports whether
// another holds it.
func locked(f *os.File) bool {
	const how = windows.LOCKFILE_EXCLUSIVE_LOCK | windows.LOCKFILE_FAIL_IMMEDIATELY
	err := windows.LockFileEx(windows.Handle(f.Fd()), how, 0, 1, 0, new(windows.Overlapped))
	return errors.Is(err, windows.ERROR_LOCK_VIOLATION)
}
