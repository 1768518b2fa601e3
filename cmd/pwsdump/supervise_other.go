//go:build !linux

package main

func (*job) supervise() (code int, supervised bool) { return 0, false }
