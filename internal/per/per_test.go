package per_test

import (
	"bytes"
	"errors"
	"testing"

	"github.com/free5gc/ngap/aper"
	"pgregory.net/rapid"

	"github.com/pwsdump/pwsdump/internal/dev/testenv"
	"github.com/pwsdump/pwsdump/internal/per"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

func TestReadsWhatAperWrites(t *testing.T) {
	spans := []int64{1, 2, 7, 150, 254, 255, 256, 4095, 65535, 65536, 131071, 1<<36 - 1}
	sizes := []int{1, 2, 127, 128, 16383, 16385, 40000, 70000}
	rapid.Check(t, func(t *rapid.T) {
		w := aper.NewPerBitData(nil)
		var checks []func(*per.Reader) bool
		for range rapid.IntRange(1, 12).Draw(t, "values") {
			var err error
			switch rapid.IntRange(0, 3).Draw(t, "kind") {
			case 0:
				flag := rapid.Bool().Draw(t, "flag")
				err, checks = w.WriteBool(flag), append(checks, func(r *per.Reader) bool { return r.Flag() == flag })
			case 1:
				data := bytes.Repeat([]byte{rapid.Byte().Draw(t, "octet")}, rapid.SampledFrom(sizes).Draw(t, "size"))
				err, checks = w.WriteOpenType(data), append(checks, func(r *per.Reader) bool {
					inner := r.Open()
					return bytes.Equal(inner.Octets(inner.Left()/8), data)
				})
			default:
				low := rapid.Int64Range(0, 4096).Draw(t, "low")
				high := low + rapid.SampledFrom(spans).Draw(t, "span")
				value := rapid.Int64Range(low, high).Draw(t, "value")
				err, checks = w.WriteInteger(value, false, &low, &high), append(checks, func(r *per.Reader) bool {
					return r.Whole(uint64(low), uint64(high)) == uint64(value)
				})
			}
			if err != nil {
				t.Fatal(err)
			}
		}
		r := per.NewReader(w.Bytes())
		for i, same := range checks {
			if !same(&r) || r.Err() != nil {
				t.Fatalf("value %d differs (error %v)", i, r.Err())
			}
		}
	})
}

func TestUnalignedHasNoPadding(t *testing.T) {
	r := per.NewReader([]byte{0b1_0000001, 0b0_1010101, 0b1_0000000})
	r.Unaligned()
	if !r.Flag() || r.Whole(0, 255) != 2 || !bytes.Equal(r.Octets(1), []byte{0xab}) || r.Left() != 7 {
		t.Errorf("read to bit %d, error %v", r.Offset(), r.Err())
	}
}

func TestAValueOutOfRangeFailsWhereItStarts(t *testing.T) {
	r := per.NewReader([]byte{0xff, 0xff})
	r.Flag()
	r.Whole(0, 4)
	if r.Err() == nil || r.Err().Error() != "7 is outside 0..4" || r.Offset() != 1 {
		t.Errorf("bit %d: %v", r.Offset(), r.Err())
	}
}

func TestAValueCutShortKeepsItsStart(t *testing.T) {
	r := per.NewReader([]byte{9, 1, 2})
	inner := r.Open()
	if !errors.Is(r.Err(), per.ErrShort) || !bytes.Equal(inner.Octets(2), []byte{1, 2}) {
		t.Error(r.Err())
	}
}

func TestOffsetsCountTheLengthsBetweenFragments(t *testing.T) {
	r := per.NewReader(append(append([]byte{0xc1}, make([]byte, 16384)...), 1, 0xee))
	inner := r.Open()
	inner.Octets(16384)
	if inner.End() != 8*16385 || inner.Offset() != 8*16386 || inner.Bits(8) != 0xee {
		t.Error(inner.End(), inner.Offset())
	}
}

func FuzzReader(f *testing.F) {
	f.Add([]byte{0, 1, 2, 3, 4, 5, 6}, []byte{0x80, 2, 1, 0, 0xc1, 7, 3, 1, 2, 3})
	f.Fuzz(func(t *testing.T, steps, data []byte) {
		r := per.NewReader(data)
		for _, step := range steps {
			before := r.Offset()
			[]func(){
				func() { r.Bits(int(step >> 3)) }, func() { r.Whole(1, 1<<(step>>3+1)) }, func() { r.Small() }, func() { r.Unbounded() },
				func() { r.Length() }, func() { r.Octets(int(step >> 3)) }, func() { r = r.Open() }, r.Unaligned,
			}[step&7]()
			if r.Left() < 0 || r.Offset() < before || r.Offset() > 8*len(data) {
				t.Fatalf("from bit %d to %d, with %d left", before, r.Offset(), r.Left())
			}
		}
	})
}
