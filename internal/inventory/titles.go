package inventory

import (
	"cmp"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/pwsdump/pwsdump/internal/lazy"
	"github.com/pwsdump/pwsdump/internal/words"
)

// role is what a column tells of a cell.
type role uint8

const (
	ownName    role = iota // pwsdump's own form
	global                 // the identity with its network
	whole                  // the identity without it
	node                   // the node's part of the identity
	nodeBits               // the length of that part
	local                  // the cell's part
	localIndex             // mostly the same, but may be the node's own numbering
	sector                 // the cell's part only if the list has nothing better
	sac
	station // a site's number, which may be the node's ID
	mcc
	mnc
	plmn
	nid
	area
	technology
	status
	inService // a status of yes or no
	cellName
	site
	position // both angles
	lonLat   // both, the longitude first
	lat
	latMinutes
	latSeconds
	latSide
	lon
	lonMinutes
	lonSeconds
	lonSide
	roles
	noRole = roles
)

// identifies is true of the roles in which a wrong value makes a wrong verdict.
// The others are decoration.
func (r role) identifies() bool { return r <= area }

// purpose is the word for a role in the report.
func (r role) purpose() string {
	switch {
	case r < area:
		return "identity"
	case r >= position:
		return "position"
	}
	return map[role]string{area: "area", technology: "technology", status: "status", inService: "status", cellName: "name", site: "site"}[r]
}

// titles are in lower case and without separators. The earlier is preferred.
var titles = []struct {
	role   role
	of     generations
	titles string
}{
	{ownName, anyGeneration, "cell"},
	{global, lte, "ecgi eutrancgi eutracgi ltecgi eutrancellglobalid eutrancellglobalidentifier"},
	{global, nr, "ncgi nrcgi nrcellglobalid nrcellglobalidentifier"},
	{global, umts, "sai"},
	{global, anyGeneration, "cgi gci gcid globalid globalcellid cellglobalid cellglobalidentity cellglobalidentifier globalcellidentity"},
	{whole, lte, "eci ecid ecellid eutranci longcellid eutrancellid eutrancellidentity eutrancellidentifier eutracellid eutracellidentity ltecellid"},
	{whole, nr, "nci nrcellid nrcellidentity nrcellidentifier"},
	{node, lte, "enbid enodebid macroenbid enbidentity enodebidentity enb enodeb lnbtsid lnbts"},
	{node, nr, "gnbid gnodebid gnbidentity gnodebidentity gnb gnodeb nrbtsid nrbts"},
	{node, lte | nr, "nodeid xnbid egnbid egnodebid gnbenbid"},
	{nodeBits, nr, "gnbidlength gnbidbits gnodebidlength gnbidlen gnblength gnbbits gnbidbitlength"},
	{local, gsm | umts, "ci"},
	{local, anyGeneration, "cellidentity celllocalid lcrid cellid ci cid cellidentifier zellid zellenid idcellule idcelda"},
	{localIndex, lte | nr, "localcellid lcid localid cellnumber cellno lncelid lncel nrcelid"},
	{sector, lte | nr, "sectorid sector cell"},
	{sac, umts, "sac serviceareacode bcsac sacbc cbssac"},
	{station, lte | nr, "basestationid nodebid btsid mrbtsid mrbts siteid sitenumber siteno"},
	{mcc, anyGeneration, "mcc mobilecountrycode"},
	{mnc, anyGeneration, "mnc mobilenetworkcode"},
	{plmn, anyGeneration, "plmn plmnid plmnidentity mccmnc"},
	{nid, anyGeneration, "nid"},
	{area, nr, "5gstac 5gtac nrtac tac5g tacnr"},
	{area, lte, "ltetac 4gtac epstac taclte tac4g"},
	{area, lte | nr, "tac trackingareacode trackingarea trackingareaidentity tai"},
	{area, gsm | umts, "lac locationareacode locationarea lai"},
	{area, anyGeneration, "lactac taclac areacode ta area"},
	{technology, anyGeneration, "technology tech rat radioaccesstechnology radiotechnology generation radio system networktype technologie tecnologia"},
	{status, anyGeneration, "status cellstatus lifecycle lifecyclestatus lifecyclestate rolloutstatus planningstatus onairstatus " +
		"operationalstatus sitestatus cellstate adminstate administrativestate operationalstate statut état estado stato zustand state phase stage"},
	{inService, anyGeneration, "onair inservice active isactive live"},
	{cellName, anyGeneration, "cellname name celllabel eutrancell eutrancellfdd eutrancellfddid nrcelldu sectorname lncelname " +
		"zellname zellenname nomcellule nombrecelda userlabel label cell"},
	{site, anyGeneration, "sitename site enodebname enbname gnodebname gnbname nodename btsname nodebname lnbtsname mecontext " +
		"standortname standort nomsite nomdusite emplazamiento siteid sitecode"},
	{position, anyGeneration, "latlon latlong latlng latitudelongitude coordinates coords position gps wkt geometry location"},
	{lonLat, anyGeneration, "lonlat longlat lnglat longitudelatitude"},
	{lat, anyGeneration, "lat latitude celllatitude celllat antennalatitude sitelatitude sitelat latdeg latitudedeg latdegrees latitudedegrees latitud latitudine breitengrad breite y"},
	{latMinutes, anyGeneration, "latmin latitudemin latminutes latitudeminutes latm"},
	{latSeconds, anyGeneration, "latsec latitudesec latseconds latitudeseconds lats"},
	{latSide, anyGeneration, "ns latns latitudens latitudehemisphere latdir latdirection latitudedirection lathemisphere latitudesign"},
	{lon, anyGeneration, "lon longitude long lng celllongitude celllon antennalongitude sitelongitude sitelon sitelong londeg longdeg longitudedeg " +
		"londegrees longitudedegrees longitud longitudine längengrad länge x"},
	{lonMinutes, anyGeneration, "lonmin longmin longitudemin lonminutes longminutes longitudeminutes lonm longm"},
	{lonSeconds, anyGeneration, "lonsec longsec longitudesec lonseconds longseconds longitudeseconds lons longs"},
	{lonSide, anyGeneration, "ew lonew longew longitudeew longitudehemisphere londir longdir londirection longitudedirection lonhemisphere longitudesign"},
}

// meaning is one thing that a title can stand for.
type meaning struct {
	role role
	of   generations
	rank int
}

var meanings = sync.OnceValue(func() map[string][]meaning {
	all := map[string][]meaning{}
	rank := 0
	for _, row := range titles {
		for title := range strings.FieldsSeq(row.titles) {
			all[title] = append(all[title], meaning{row.role, row.of, rank})
			rank++
		}
	}
	return all
})

// qualifiers may stand before or behind a title without changing what it means.
// Any other word may well do so, as in "Old ECI" or "Swap Status".
var qualifiers = []struct {
	first, last    role
	of             generations
	before, behind []string
}{
	{ownName, area, anyGeneration, strings.Fields("cell serving current"), strings.Fields("id code no num number value hex hexadecimal dec decimal")},
	{ownName, area, gsm, strings.Fields("gsm 2g"), strings.Fields("gsm 2g")},
	{ownName, area, umts, strings.Fields("umts wcdma 3g"), strings.Fields("umts 3g")},
	{ownName, area, lte, strings.Fields("lte eutran 4g"), strings.Fields("lte 4g")},
	{ownName, area, nr, strings.Fields("nr 5g"), strings.Fields("5g")},
	{status, inService, anyGeneration, strings.Fields("cell site sector current op oper service active deployment build rollout integration network rf"), nil},
	{cellName, site, anyGeneration, strings.Fields("lte 4g nr 5g"), nil},
	{position, lonSide, anyGeneration, strings.Fields("gps wgs84 wgs ant antenna site cell sector"), strings.Fields("dec decimal deg degrees d dd dms wgs84 gps")},
}

var widthInBits = lazy.Regexp(`\d\dbits?$`)

// qualified looks a title up without as many as depth qualifiers. It then ranks
// behind those that have none.
func qualified(key string, depth int) []meaning {
	const behindAll = 1000
	if found, ok := meanings()[key]; ok || depth == 0 {
		return found
	}
	for _, q := range qualifiers {
		rests := slices.Concat(
			words.Each(q.before, func(word string) string { return strings.TrimPrefix(key, word) }),
			words.Each(q.behind, func(word string) string { return strings.TrimSuffix(key, word) }))
		for _, rest := range rests {
			if rest == key {
				continue
			}
			var found []meaning
			for _, m := range qualified(rest, depth-1) {
				if m.role >= q.first && m.role <= q.last {
					found = append(found, meaning{m.role, m.of.narrowed(q.of), m.rank + behindAll})
				}
			}
			if found != nil {
				return found
			}
		}
	}
	return nil
}

func lookUp(title string) []meaning {
	const mostQualifiers = 3
	return qualified(widthInBits().ReplaceAllString(letters(title), ""), mostQualifiers)
}

// anotherThing is a remark that takes a title's meaning away, as "Cell ID (PCI)".
var anotherThing = lazy.Regexp(`^(pci|physical|old|previous|neighbou?r)\b`)

// meaningsOf reads a title without its remark in brackets, else the remark. One
// such as "eNB/gNB ID" has the meanings of all its parts.
func meaningsOf(title string) []meaning {
	const longest = 80
	if title == "" || len(title) > longest {
		return nil
	}
	main, remark, _ := strings.Cut(strings.ReplaceAll(strings.ToLower(title), "[", "("), "(")
	if anotherThing().MatchString(remark) {
		return nil
	}
	found := lookUp(cmp.Or(main, title))
	// "Cell ID (ECI)" is an ECI.
	inRemark := lookUp(remark)
	if len(inRemark) > 0 && (inRemark[0].role == whole || inRemark[0].role == global) {
		return inRemark
	}
	if found != nil {
		return found
	}
	parts := strings.Split(strings.ReplaceAll(main, " or ", "/"), "/")
	if len(parts) == 1 {
		return inRemark
	}
	for _, part := range parts {
		found = append(found, lookUp(part)...)
	}
	// "eNB ID/Cell ID" holds both parts, as 411-1.
	has := func(r role) bool { return slices.ContainsFunc(found, func(m meaning) bool { return m.role == r }) }
	if has(node) && has(local) {
		return []meaning{{whole, found[0].of, found[0].rank}}
	}
	return found
}

// letters keeps the letters and digits, in lower case.
func letters(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, text)
}
