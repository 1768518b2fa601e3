package tcp

import (
	"bytes"
	"errors"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/packet"
)

// The SYN of a connection in an evidence capture names its protocol in an
// experimental option (RFC 6994), so that no port has to be named to read it. This
// is part of the stored format.
const (
	optionExperiment = 254
	labelMark        = "pwsd"
)

// Label is the protocol that a Writer has named in a segment, or "".
func Label(segment []byte) string {
	var header layers.TCP
	if header.DecodeFromBytes(segment, gopacket.NilDecodeFeedback) != nil {
		return ""
	}
	for _, option := range header.Options {
		name, marked := bytes.CutPrefix(option.OptionData, []byte(labelMark))
		if option.OptionType == optionExperiment && marked {
			return string(name)
		}
	}
	return ""
}

// Writer makes the IP packets of a connection. Side 0 is the client.
type Writer struct {
	Ends    link.Ends
	next    [2]uint32
	packets [][]byte
	err     error
}

// NewWriter begins with the handshake.
func NewWriter(e link.Ends, firstNumber uint32, label string) *Writer {
	const largestScale = 14
	w := &Writer{Ends: e, next: [2]uint32{firstNumber, firstNumber}}
	scale := layers.TCPOption{OptionType: layers.TCPOptionKindWindowScale, OptionData: []byte{largestScale}}
	name := layers.TCPOption{OptionType: optionExperiment, OptionData: []byte(labelMark + label)}
	w.put(0, layers.TCP{SYN: true, Options: []layers.TCPOption{scale, name}}, nil, 0)
	w.put(1, layers.TCP{SYN: true, ACK: true, Options: []layers.TCPOption{scale}}, nil, 0)
	w.put(0, layers.TCP{ACK: true}, nil, 0)
	return w
}

// Send adds data, of which the last packet leaves out so many octets.
func (w *Writer) Send(side int, data []byte, missing int) {
	const largest = 50_000
	for len(data) > largest+missing {
		w.put(side, layers.TCP{ACK: true}, data[:largest], 0)
		data = data[largest:]
	}
	w.put(side, layers.TCP{ACK: true, PSH: true}, data, missing)
}

// Take returns the packets since the last call.
func (w *Writer) Take() ([][]byte, error) {
	packets := w.packets
	w.packets = nil
	return packets, w.err
}

func (w *Writer) put(side int, header layers.TCP, data []byte, missing int) {
	e := w.Ends
	if side == 1 {
		e = e.Reversed()
	}
	header.SrcPort, header.DstPort = layers.TCPPort(e.Src.Port()), layers.TCPPort(e.Dst.Port())
	header.Seq, header.Window = w.next[side], 0xffff
	if header.ACK {
		header.Ack = w.next[1-side]
	}
	w.next[side] += uint32(len(data))
	if header.SYN {
		w.next[side]++
	}
	src, dst := e.Src.Addr().AsSlice(), e.Dst.Addr().AsSlice()
	var network gopacket.NetworkLayer = &layers.IPv6{SrcIP: src, DstIP: dst}
	if e.Src.Addr().Is4() {
		network = &layers.IPv4{SrcIP: src, DstIP: dst}
	}
	buffer := gopacket.NewSerializeBuffer()
	options := gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}
	errNetwork := header.SetNetworkLayerForChecksum(network)
	errSegment := gopacket.SerializeLayers(buffer, options, &header, gopacket.Payload(data))
	whole, errPacket := packet.InIP(e.Addresses(), layers.IPProtocolTCP, buffer.Bytes())
	w.err = errors.Join(w.err, errNetwork, errSegment, errPacket)
	if w.err == nil {
		w.packets = append(w.packets, whole[:len(whole)-missing])
	}
}
