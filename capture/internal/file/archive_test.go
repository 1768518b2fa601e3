package file_test

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/capture/internal/capturetest"
	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
)

// zipped and tarred name their members 0, 1 and so on.
func zipped(members ...[]byte) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for i, data := range members {
		member, _ := w.Create(fmt.Sprint(i))
		_, _ = member.Write(data)
	}
	_ = w.Close()
	return out.Bytes()
}

func tarred(members ...[]byte) []byte {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for i, data := range members {
		_ = w.WriteHeader(&tar.Header{Name: fmt.Sprint(i), Size: int64(len(data))})
		_, _ = w.Write(data)
	}
	_ = w.Close()
	return out.Bytes()
}

func packed(data []byte) []byte {
	var out bytes.Buffer
	_ = synth.Zstd.Pack(&out, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
	return out.Bytes()
}

func readFile(t *testing.T, data []byte) (messages int, summary *capture.Summary, err error) {
	t.Helper()
	all, summary, err := testenv.Decode(capture.Input{Name: testenv.Temp(t, "a", data)})
	return len(all), summary, err
}

// filler is a MiB of pcap records without warnings.
var filler = capturetest.Record(1<<20, make([]byte, 1<<20))

func TestWhatAnArchiveHoldsBesideCapturesIsNamed(t *testing.T) {
	pasted := "000a4003000000 and 002b0009000001006f00021113\n"
	members := [][]byte{[]byte("From the night shift.\n"), synth.Sample().Bytes(), nil, []byte("GMBU...."), []byte("[S1AP] " + pasted)}
	for _, archive := range [][]byte{zipped(members...), tarred(members...), packed(tarred(members...))} {
		messages, summary, err := readFile(t, archive)
		if err != nil || messages != 27 || len(summary.Files) != 1 || !strings.HasSuffix(summary.Files[0].Name, "a/1") {
			t.Fatal(messages, summary, err)
		}
		for i, want := range []string{"a/0: this is text", "a/2: the file is empty", "a/3: this is a NetMon capture", "a/4: this is text with hex dumps but no times"} {
			if len(summary.Ignored) != 4 || !strings.Contains(summary.Ignored[i], want) {
				t.Errorf("got %q, want %q", summary.Ignored, want)
			}
		}
	}
	if _, _, err := readFile(t, zipped(members[0])); err == nil || !strings.Contains(err.Error(), "has no capture in it") {
		t.Error(err)
	}
}

func TestACutTarArchiveKeepsAllBeforeTheCut(t *testing.T) {
	sample := synth.Sample().Bytes()
	messages, summary, err := readFile(t, tarred(sample, sample)[:512+len(sample)-200])
	if err != nil || messages != 26 || len(summary.Files[0].Problems) != 1 || !strings.Contains(fmt.Sprint(summary.Unread), "cut short") {
		t.Error(messages, summary, err)
	}
}

func TestLargeMembersOfAPackedArchiveAreMergedByTime(t *testing.T) {
	var members [][]byte
	for _, part := range slices.Backward(synth.Sample().Files(synth.Carriage{}, 3, 1)) {
		members = append(members, append(part, bytes.Repeat(filler, 33)...))
	}
	messages, summary, err := readFile(t, packed(tarred(members...)))
	if err != nil || messages != 27 || len(summary.Files) != 3 || summary.Files[2].Skipped["not-ip"] != 33 {
		t.Error(messages, summary, err)
	}
}

func TestARingInAnyOrderTakesFewPasses(t *testing.T) {
	c, _ := synth.Workloads[1].Build(0.005)
	members := c.Files(synth.Carriage{}, 400, 0)
	for i := range members {
		members[i] = append(members[i], capturetest.Record(200<<10, make([]byte, 200<<10))...)
	}
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(members), func(i, j int) { members[i], members[j] = members[j], members[i] })
	// A pass for each would be far over the limit of what is unpacked.
	if messages, summary, err := readFile(t, packed(tarred(members...))); err != nil || messages != 1600 {
		t.Error(messages, err, summary.Files[len(summary.Files)-1].Problems)
	}
}

func TestAWindowMustFitTheMemory(t *testing.T) {
	for _, command := range []string{"xz -9 -c in.pcap", "xz -9 --format=lzma -c in.pcap", "zstd --long=26 -c <in.pcap"} {
		_, err := capture.Read(t.Context(), []capture.Input{{Name: madeBy(t, command)}}, capture.Options{Memory: 100 << 20}, nil)
		if err == nil || !strings.Contains(err.Error(), "a window of 64 MiB, and the limit here is 50 MiB") {
			t.Errorf("%s: %v", command, err)
		}
	}
}

func TestWhatIsUnpackedIsLimited(t *testing.T) {
	sample := synth.Sample().Bytes()
	bomb := append(packed(sample[:capturetest.PcapHeader]), bytes.Repeat(packed(bytes.Repeat(filler, 8)), 10_000)...)
	messages, summary, err := readFile(t, zipped(bomb, sample))
	if err != nil || messages != 27 || !strings.Contains(fmt.Sprint(summary.Files), "the limit for one of that size") {
		t.Error(messages, summary, err)
	}
	nested, wrapped := sample, sample
	for range 9 {
		nested, wrapped = zipped(nested), packed(wrapped)
	}
	for want, data := range map[string][]byte{"an archive inside 4 others": nested, "packed or encoded over 8 times": wrapped} {
		if _, _, err := readFile(t, data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzArchives(f *testing.F) {
	short := capturetest.Short().Bytes()
	for _, seed := range [][]byte{zipped(short, []byte("note")), tarred(short), packed(tarred(zipped(short)))} {
		f.Add(seed)
	}
	f.Fuzz(capturetest.ReadAll)
}
