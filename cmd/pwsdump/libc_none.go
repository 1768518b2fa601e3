//go:build !cgo

package main

func shrinkThreads() {}
