//go:build !linux

package memory

import "errors"

// AddressesAreLimited reports whether even memory that is never touched has a cost.
func AddressesAreLimited() bool { return false }

// CanRestart reports whether Restart works on this system.
const CanRestart = false

// Restart works only on Linux.
func Restart(string) error { return errors.ErrUnsupported }
