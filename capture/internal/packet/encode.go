package packet

import (
	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/pwsdump/pwsdump/capture/internal/link"
)

// InIP puts a transport's datagram into an IP packet.
func InIP(between link.Addresses, protocol layers.IPProtocol, data []byte) ([]byte, error) {
	const hops, headerSize = 64, 40
	src, dst := between.Src.AsSlice(), between.Dst.AsSlice()
	var ip gopacket.SerializableLayer = &layers.IPv6{Version: 6, HopLimit: hops, NextHeader: protocol, SrcIP: src, DstIP: dst}
	if between.Src.Is4() {
		ip = &layers.IPv4{Version: 4, TTL: hops, Protocol: protocol, Flags: layers.IPv4DontFragment, SrcIP: src, DstIP: dst}
	}
	buffer := gopacket.NewSerializeBufferExpectedSize(headerSize+len(data), 0)
	options := gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}
	err := gopacket.SerializeLayers(buffer, options, ip, gopacket.Payload(data))
	return buffer.Bytes(), err
}
