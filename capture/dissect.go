package capture

import (
	"slices"

	"github.com/pwsdump/pwsdump/capture/internal/file"
	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/packet"
	"github.com/pwsdump/pwsdump/capture/internal/pdu"
	"github.com/pwsdump/pwsdump/capture/internal/sctp"
	"github.com/pwsdump/pwsdump/capture/internal/stream"
	"github.com/pwsdump/pwsdump/capture/internal/tls"
)

// dissect passes all records through the stages: packets, then their transport.
func dissect(files *file.Merger, links *link.Register, protocols []*pdu.Protocol, keys *tls.Keys, sink pdu.Sink) {
	associations := sctp.NewReader(without(protocols, func(p *pdu.Protocol) bool { return p.PPID == 0 && p.Port == 0 && (p.Framing != nil || p.HTTP != nil) }), sink)
	connections := stream.NewReader(protocols, keys, sink)
	packets := packet.NewDissector(without(protocols, func(p *pdu.Protocol) bool { return p.HTTP != nil }), packet.Transports{
		SCTP: associations.Packet,
		Bare: associations.Bare,
		TCP:  connections.Packet,
	})
	// What is overdue has waited for seconds, so one look in about a millisecond will do.
	const tickBits = 20
	var tick int64
	for record := files.Next(); record != nil; record = files.Next() {
		record.Links = links
		if record.Time>>tickBits != tick {
			tick = record.Time >> tickBits
			packets.Expire(record.Time)
			associations.Expire(record.Time)
			connections.Expire(record.Time)
		}
		packets.Dissect(record)
	}
	// Where reading was stopped, the rest of a message is not lost but unread.
	if !files.Interrupted() {
		packets.Finish()
		associations.Finish()
	}
	connections.Finish()
}

func without(protocols []*pdu.Protocol, unfit func(*pdu.Protocol) bool) []*pdu.Protocol {
	return slices.DeleteFunc(slices.Clone(protocols), unfit)
}

// numbered gives the protocols as the stages know them.
func numbered(protocols []Protocol) []*pdu.Protocol {
	all := make([]*pdu.Protocol, len(protocols))
	for i, p := range protocols {
		all[i] = &pdu.Protocol{
			Index:      i,
			Name:       p.Name,
			PPID:       p.PPID,
			Port:       p.Port,
			ExtraPorts: p.ExtraPorts,
			LinkTypes:  p.LinkTypes,
			Assumed:    p.Assumed,
			Wanted:     p.Wanted,

			Framing: (*pdu.Framing)(p.Framing),
			HTTP:    p.HTTP,
		}
	}
	return all
}
