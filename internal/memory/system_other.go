//go:build !linux && !darwin

package memory

func systemLimits() []Limit { return nil }
