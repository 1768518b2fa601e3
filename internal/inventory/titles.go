package inventory

import (
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"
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
	lat
	latMinutes
	latSeconds
	latSide
	lon
	lonMinutes
	lonSeconds
	lonSide
	roles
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
	{global, anyGeneration, "cgi gci globalcellid cellglobalid cellglobalidentity cellglobalidentifier globalcellidentity"},
	{whole, lte, "eci eutrancellid eutrancellidentity eutrancellidentifier eutracellid eutracellidentity ltecellid"},
	{whole, nr, "nci nrcellid nrcellidentity nrcellidentifier"},
	{node, lte, "enbid enodebid macroenbid enbidentity enodebidentity enb enodeb"},
	{node, nr, "gnbid gnodebid gnbidentity gnodebidentity gnb gnodeb"},
	{node, lte | nr, "nodeid xnbid"},
	{nodeBits, nr, "gnbidlength gnbidbits gnodebidlength gnbidlen gnblength gnbbits gnbidbitlength"},
	{local, gsm | umts, "ci"},
	{local, anyGeneration, "cellidentity celllocalid lcrid cellid ci cid cellidentifier"},
	{localIndex, lte | nr, "localcellid lcid localid cellnumber cellno"},
	{sector, lte | nr, "sectorid sector cell"},
	{sac, umts, "sac serviceareacode bcsac sacbc cbssac"},
	{mcc, anyGeneration, "mcc mobilecountrycode"},
	{mnc, anyGeneration, "mnc mobilenetworkcode"},
	{plmn, anyGeneration, "plmn plmnid plmnidentity mccmnc"},
	{nid, anyGeneration, "nid"},
	{area, nr, "5gstac 5gtac nrtac tac5g tacnr"},
	{area, lte, "ltetac 4gtac epstac taclte tac4g"},
	{area, lte | nr, "tac trackingareacode trackingarea tai"},
	{area, gsm | umts, "lac locationareacode locationarea lai"},
	{area, anyGeneration, "lactac taclac"},
	{technology, anyGeneration, "technology tech rat radioaccesstechnology radiotechnology generation radio system networktype technologie tecnologia"},
	{status, anyGeneration, "status cellstatus lifecycle lifecyclestatus lifecyclestate rolloutstatus planningstatus onairstatus " +
		"operationalstatus sitestatus cellstate adminstate administrativestate operationalstate statut estado state"},
	{inService, anyGeneration, "onair inservice active isactive live"},
	{cellName, anyGeneration, "cellname name celllabel eutrancell eutrancellfdd eutrancellfddid nrcelldu sectorname zellname userlabel label cell"},
	{site, anyGeneration, "sitename site enodebname enbname gnodebname gnbname nodename btsname nodebname standort siteid sitecode"},
	{position, anyGeneration, "latlon latlong latlng latitudelongitude coordinates coords position gps"},
	{lat, anyGeneration, "lat latitude celllatitude celllat antennalatitude sitelatitude sitelat latdeg latitudedeg latdegrees latitudedegrees latitud breitengrad"},
	{latMinutes, anyGeneration, "latmin latitudemin latminutes latitudeminutes"},
	{latSeconds, anyGeneration, "latsec latitudesec latseconds latitudeseconds"},
	{latSide, anyGeneration, "ns latdir latdirection latitudedirection lathemisphere latitudesign"},
	{lon, anyGeneration, "lon longitude long lng celllongitude celllon antennalongitude sitelongitude sitelon sitelong londeg longdeg longitudedeg " +
		"londegrees longitudedegrees longitud längengrad"},
	{lonMinutes, anyGeneration, "lonmin longmin longitudemin lonminutes longitudeminutes"},
	{lonSeconds, anyGeneration, "lonsec longsec longitudesec lonseconds longitudeseconds"},
	{lonSide, anyGeneration, "ew londir longdir londirection longitudedirection lonhemisphere longitudesign"},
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

var notationSuffix = regexp.MustCompile(`(hex|hexadecimal|dec|decimal|dms|dd|wgs84|\d\dbits?)$`)

// meaningsOf reads a title without its remark in brackets, else the remark. One
// such as "eNB/gNB ID" has the meanings of all its parts.
func meaningsOf(title string) []meaning {
	const longest = 80
	if title == "" || len(title) > longest {
		return nil
	}
	lookUp := func(text string) []meaning {
		key := letters(text)
		if found, ok := meanings()[key]; ok {
			return found
		}
		return meanings()[notationSuffix.ReplaceAllString(key, "")]
	}
	main, remark, _ := strings.Cut(strings.ReplaceAll(strings.ToLower(title), "[", "("), "(")
	found := lookUp(main)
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
