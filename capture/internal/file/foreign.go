package file

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"unicode/utf8"

	"github.com/pwsdump/pwsdump/internal/lazy"
)

// What to do about a file that we do not read. %s is its name.
const (
	viaEditcap = "convert it with: editcap -F pcapng %s out.pcapng"
	// For formats in which each packet names its link, which editcap 4.0 cannot carry over.
	viaEthernet = "convert it with: editcap -F pcapng -T ether %s out.pcapng"
	noCapture   = "give a capture in place of %s, such as tcpdump -w writes"
	itsOriginal = "give the capture that %s was made from"
)

var foreignFormats = []struct {
	offset               int
	magic, name, convert string
}{
	{0, "GMBU", "a NetMon capture", viaEditcap},
	{0, "RTSS", "a NetMon capture", viaEditcap},
	{0, "XCP\x00", "a NetXRay or Windows Sniffer capture", viaEditcap},
	{0, "VL\x00\x00", "a NetXRay capture", viaEditcap},
	{0, "TRSNIFF data", "a Sniffer capture", viaEditcap},
	{0, "\x7fver", "a Savvius Peek capture", viaEditcap},
	{0, "ObserverPktBuffer", "a Viavi Observer capture", viaEditcap},
	{0, "\x00\x00\x02\x00\x12\x05\x00\x10", "a Tektronix K12 capture", viaEditcap},
	{0, "+---------+---------------+----------+", "a Tektronix K12 text file", viaEthernet},
	{0, "\xaa\xaa\xaa\xaa", "an InfoVista 5View capture", viaEditcap},
	{0, "\x01\x10\x4c\x00", "a Novell LANalyzer capture", viaEditcap},
	{0, "\x07\x10\x4c\x00", "a Novell LANalyzer capture", viaEditcap},
	{0, "TR\x00\x64\x00\x00\x00", "an HP-UX nettl trace", viaEthernet},
	{0, "\x00\x00\x00\x01\x00\x00\x00\x00\x00\x07\xd0\x00", "an HP-UX nettl trace", viaEthernet},
	{0, "\x05VNF", "a Visual Networks capture", viaEditcap},
	{0, "btsnoop\x00", "a Bluetooth snoop capture", viaEditcap},
	{0, "Session Transcript", "a Catapult DCT2000 trace", viaEditcap},
	{0, "EyeSDN", "an EyeSDN trace", viaEditcap},
	{0, "iptrace ", "an AIX iptrace capture", viaEditcap},
	{0, "cpse", "a Colasoft Capsa capture", viaEditcap},
	{0, "\x42\xd2\x00\x34\x12\x66\x22\x88", "a RADCOM capture", viaEditcap},
	{0, "V0208", "an Aethra capture", viaEditcap},
	{0, "LOGG", "a Vector BLF log", viaEditcap},
	{0, "\xac\x01\x00\x1c", "an Ixia capture", viaEditcap},
	{0, "\xab\x01\x00\x1c", "an Ixia capture", viaEditcap},

	{0, "7z\xbc\xaf", "a 7z archive", "unpack it with: 7z x %s"},
	{0, "Rar!", "a RAR archive", "unpack it with: unrar x %s"},
	{0, "MSCF", "a cabinet archive", "unpack it with: cabextract %s"},
	{0, "07070", "a cpio archive", "unpack it with: cpio -id < %s"},
	{0, "\x1f\x9d", "packed with compress", "read it with: gzip -dc %s | pwsdump -"},
	{0, "LZIP", "packed with lzip", "read it with: lzip -dc %s | pwsdump -"},
	{0, "\x89LZO", "packed with lzop", "read it with: lzop -dc %s | pwsdump -"},
	{0, "-----BEGIN PGP", "encrypted or signed with PGP", "read it with: gpg -d %s | pwsdump -"},
	{0, "Salted__", "encrypted with OpenSSL", "decrypt %s with openssl enc -d"},
	{0, "age-encryption.org", "encrypted with age", "read it with: age -d %s | pwsdump -"},
	{0, "begin 6", "encoded with uuencode", "read it with: uudecode -o - %s | pwsdump -"},

	{0, "version https://git-lfs", "a Git LFS pointer", "fetch %s with: git lfs pull"},
	{0, `{"schema": `, "a report of pwsdump", itsOriginal},
	{0, "%PDF", "a PDF document", noCapture},
	{0, "\xd0\xcf\x11\xe0", "an Office document or an Outlook message", "save the capture that %s has in it, and give that"},
	{0, "\x89PNG", "a picture", noCapture},
	{0, "\xff\xd8\xff", "a picture", noCapture},
	{0, "\x7fELF", "a program or a core dump", noCapture},
	{0, "\x00\x05\x16\x07", "what macOS keeps beside a file", noCapture},
}

var (
	plainName = lazy.Regexp(`^[\pL\pN_./:\\+,=@-]+$`)
	// These have hex in them, but each packet several times and in pieces.
	wiresharkExport = lazy.Regexp(`"_index": ?"packets-|<pdml[ >]`)
	webPage         = lazy.Regexp(`(?i)^\s*(<!doctype html|<html)`)
	packetList      = lazy.Regexp(`(?m): sctp[ (]| IP6? \S+ > \S+:|^Frame \d+: |^"?No\."?[ ,]| (→|->) .* (SCTP|S1AP|NGAP|F1AP|TCP) `)
	failure         = lazy.Regexp(`(?m)^(tcpdump|dumpcap|tshark|sudo|bash|sh|ssh|[Ee]rror)\b[^\r\n]{0,100}`)
)

// commandName is the file's name for a command that can be pasted.
func (s *Source) commandName() string {
	if s.archive != nil || !plainName().MatchString(s.Name) {
		return "FILE"
	}
	return s.Name
}

func named(what, advice, file string) error {
	return fmt.Errorf("this is %s, not pcap or pcapng; "+advice, what, file)
}

// foreign names a format that we know and do not read, and says what to do about it.
func foreign(head []byte, file string) error {
	for _, f := range foreignFormats {
		if bytes.HasPrefix(head[min(f.offset, len(head)):], []byte(f.magic)) {
			return named(f.name, f.convert, file)
		}
	}
	switch start := head[:min(512, len(head))]; {
	case bytes.Contains(start[:min(64, len(start))], []byte("NetScaler")):
		return named("a NetScaler trace", viaEditcap, file)
	case wiresharkExport().Match(start):
		return named("what Wireshark made of a capture", itsOriginal, file)
	case webPage().Match(start):
		return named("a web page", "if %s was downloaded, a login or an error came in the capture's place", file)
	}
	return nil
}

var errEmpty = errors.New("the file is empty, not a capture; give a pcap or pcapng file, such as tcpdump -w writes")

// unknown is the error for what has no magic number that we know.
func unknown(head []byte, file string) error {
	switch {
	case len(head) == 0:
		return errEmpty
	case len(bytes.Trim(head, "\x00")) == 0:
		return errors.New("it starts with nothing but zeros, as a crash or an unfinished copy leaves a file; copy it again")
	case looksLikeCommView(head):
		return named("a CommView capture, by the look of it", viaEthernet, file)
	case looksLikeRecords(head):
		return errors.New("this looks like pcap records without the file's header, as split or tail leaves them; join the pieces with cat, from the first")
	}
	return fmt.Errorf("not a capture: it starts with % x; if Wireshark opens it, "+viaEditcap, head[:min(4, len(head))], file)
}

// looksLikeCommView goes by the date in the first record of NCF or NCFX.
func looksLikeCommView(head []byte) bool {
	dated := func(at int) bool {
		year := binary.LittleEndian.Uint16(head[at:])
		return year >= 1970 && year < 2100 && head[at+2]-1 < 12 && head[at+3]-1 < 31 && head[at+4] < 24 && head[at+5] < 60
	}
	return len(head) >= 20 && (dated(4) || dated(5))
}

func looksLikeRecords(head []byte) bool {
	const longestFrame, enough = 2048, 3
	for at := range min(longestFrame, len(head)) {
		records, broken := (pcapFormat{headerSize: 16}).chain(head[at:])
		if records >= enough && !broken {
			return true
		}
	}
	return false
}

// whyNoDumps is the error for a text in which no frame or PDU is found.
func whyNoDumps(head []byte) error {
	if packetList().Match(head) {
		return errors.New("this is text: a list of packets without their octets, as tcpdump or tshark prints without -w; " +
			"give the capture that it was printed from, or capture again with -w FILE")
	}
	words := failure().Find(head)
	if words != nil {
		return fmt.Errorf("this is text: a program's messages (%q) with no capture after them", words)
	}
	return errors.New("this is text, and has no hex dump of a packet or of a PDU that pwsdump reads; give a capture, such as tcpdump -w writes")
}

// destroyed names what has ruined a capture for good.
func destroyed(head []byte) error {
	const replacement, copyAgain = "\ufffd", "; that has destroyed octets, so copy the original again as binary"
	start := head[:min(40, len(head))]
	has := func(part string) bool { return bytes.Contains(start, []byte(part)) }
	// What tells of a capture is its version, or pcapng's mark of byte order.
	pcap, pcapng := has("\x02\x00\x04\x00\x00\x00") || has("\x00\x02\x00\x04\x00\x00"), has("M<+\x1a") || has("\x1a+<M")
	switch {
	case (pcap || pcapng) && (bytes.HasPrefix(start, []byte(replacement)) || has(replacement+replacement)):
		return errors.New("this was a capture until a program read it as UTF-8 text" + copyAgain)
	case bytes.HasPrefix(start, []byte("\x1f"+replacement)), bytes.HasPrefix(start, []byte("\x1f?\x08")), bytes.HasPrefix(start, []byte(replacement+"7zXZ")):
		return errors.New("this was a packed file until a program read it as text" + copyAgain)
	case bytes.HasPrefix(start, []byte("\ufeff")) && (pcap || pcapng || has("\ufeff\x1f")), pcap && start[0] >= 0xc2 && utf8.Valid(start[:bytes.IndexByte(start, 0)]):
		return errors.New("this was a capture until it was saved as UTF-8 text, as PowerShell's > does" + copyAgain)
	case pcap && (start[0] == '?' || has("TC2!")), pcapng && (has("????????") || has("\x7f\x7f\x7f\x7f\x7f\x7f\x7f\x7f")):
		return errors.New("this was a capture until it was saved or sent as ASCII text" + copyAgain)
	case bytes.HasPrefix(start, []byte("\xd4\xc3\xb2\xa1\x02\x04")), has("M<+\x1a\x01\xff"):
		return errors.New("this was a capture until its zeros were taken out, as a shell's $(...) does" + copyAgain)
	case pcapng && (start[0] == '\n' || start[0] == '\r') && !isPcapng(start):
		return errors.New("this was a pcapng file until a transfer as text, such as FTP's ASCII mode, changed its line ends" + copyAgain)
	}
	return nil
}
