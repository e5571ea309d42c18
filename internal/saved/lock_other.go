//go:build (!unix && !windows) || aix

package saved

import "os"

// locked is always false: this system has no lock that ends with its process.
func locked(*os.File) bool { return false }
