package file

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"regexp"
	"unicode/utf8"
)

const (
	viaEditcap  = "convert it with: editcap -F pcapng %s out.pcapng"
	viaGunzip   = "unpack it once with the tool that packed it: %s is packed twice"
	captureHint = "give a pcap or pcapng file, such as tcpdump -w writes"
)

var foreignFormats = []struct {
	offset               int
	magic, name, convert string
}{
	{0, "snoop\x00\x00\x00", "a snoop capture", viaEditcap},
	{0, "GMBU", "a NetMon capture", viaEditcap},
	{0, "RTSS", "a NetMon capture", viaEditcap},
	{0, "XCP\x00", "a NetXRay capture", viaEditcap},
	{0, "TRSNIFF data", "a Sniffer capture", viaEditcap},
	{0, "\x7fver", "a Savvius Peek capture", viaEditcap},
	{0, "ObserverPktBuffer", "a Viavi Observer capture", viaEditcap},
	{0, "\x00\x00\x02\x00\x12\x05\x00\x10", "a Tektronix K12 capture", viaEditcap},
	{0, "PK\x03\x04", "a zip archive", "unpack it with: unzip %s"},
	{0, "PK\x05\x06", "a zip archive", "unpack it with: unzip %s"},
	{0, "7z\xbc\xaf", "a 7z archive", "unpack it with: 7z x %s"},
	{0, "Rar!", "a RAR archive", "unpack it with: unrar x %s"},
	{257, "ustar", "a tar archive", "unpack it with: tar xf %s"},
	{0, "BZh", "packed with bzip2", "read it with: bzip2 -dc %s | pwsdump -"},
	{0, "\xfd7zXZ", "packed with xz", "read it with: xz -dc %s | pwsdump -"},
	{0, "\x1f\x8b", "packed with gzip", viaGunzip},
	{0, "\x28\xb5\x2f\xfd", "packed with zstd", viaGunzip},
}

var (
	hexDumpLine = regexp.MustCompile(`(?m)^\s*(0x)?0{4,8}:?\s+[0-9a-fA-F]{2}`)
	plainName   = regexp.MustCompile(`^[\pL\pN_./:\\+,=@-]+$`)
)

// nameFormat says what a file that is no capture is, and what to do about it.
func nameFormat(head []byte, file string) error {
	if !plainName.MatchString(file) {
		file = "FILE"
	}
	known := func(name, convert string) error {
		return fmt.Errorf("this is %s, not pcap or pcapng; "+convert, name, file)
	}
	for _, f := range foreignFormats {
		if bytes.HasPrefix(head[min(f.offset, len(head)):], []byte(f.magic)) {
			return known(f.name, f.convert)
		}
	}
	switch {
	case len(head) == 0:
		return fmt.Errorf("the file is empty, not a capture; %s", captureHint)
	case isText(head) && hexDumpLine.Match(head):
		return known("a text export with a hex dump", "convert it with: text2pcap %s out.pcapng")
	case isText(head):
		return known("text", "give the capture that it was exported from, or convert a hex dump with: text2pcap %s out.pcapng")
	case looksLikeERF(head):
		return known("an ERF capture, by the look of it", viaEditcap)
	}
	return fmt.Errorf("not a capture: it starts with % x; %s", head[:min(4, len(head))], captureHint)
}

func isText(head []byte) bool {
	if bytes.HasPrefix(head, []byte("\xff\xfe")) || bytes.HasPrefix(head, []byte("\xfe\xff")) {
		return true
	}
	whole := head[:max(1, len(head)-utf8.UTFMax)]
	return !bytes.ContainsFunc(whole, func(r rune) bool { return r < '\t' || r > '\r' && r < ' ' })
}

// looksLikeERF goes by a plausible first record, as ERF has no magic number.
func looksLikeERF(head []byte) bool {
	const headerSize, year1995, year2060, lastType = 16, 788918400, 2840140800, 48
	if len(head) < headerSize {
		return false
	}
	seconds, kind := binary.LittleEndian.Uint32(head[4:]), head[8]&0x7f
	recordSize, wireSize := binary.BigEndian.Uint16(head[10:]), binary.BigEndian.Uint16(head[14:])
	return seconds > year1995 && seconds < year2060 && kind >= 1 && kind <= lastType &&
		recordSize >= headerSize && recordSize < 16384 && wireSize < 16384
}
