package capture

import (
	"github.com/pwsdump/pwsdump/capture/internal/file"
	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/packet"
	"github.com/pwsdump/pwsdump/capture/internal/pdu"
	"github.com/pwsdump/pwsdump/capture/internal/sctp"
	"github.com/pwsdump/pwsdump/capture/internal/tally"
)

// dissect passes all records through the stages: packets, then their transport.
func dissect(files *file.Merger, links *link.Register, protocols []*pdu.Protocol, sink pdu.Sink) {
	associations := sctp.NewReader(protocols, sink)
	packets := packet.NewDissector(protocols, packet.Transports{
		SCTP: associations.Packet,
		Bare: associations.Bare,
		TCP:  func(*packet.Datagram) tally.Reason { return tally.NotSCTP },
	})
	for record := files.Next(); record != nil; record = files.Next() {
		record.Links = links
		packets.Expire(record.Time)
		associations.Expire(record.Time)
		packets.Dissect(record)
	}
	packets.Finish()
	associations.Finish()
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
