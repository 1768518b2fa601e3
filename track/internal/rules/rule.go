// Package rules is the last stage of track. Each rule reads what the earlier
// stages made, changes nothing, and says what was found against what was due.
package rules

import (
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// Severity is how much a finding matters.
type Severity uint8

// The severities, from the least.
const (
	Info Severity = iota
	Warning
	Error
)

// Rule is one thing that can go wrong: its text, its clauses and its check.
type Rule struct {
	ID string
	// Severity is the usual one. Fires says when a finding has a lower one.
	Severity                            Severity
	Clauses                             Clauses
	Title, Fires, Effect, Causes, Check string
	// Prevents is set if a finding means that a request had no effect in its cells,
	// and PassedUp if it is about an answer that a relay passes on.
	Prevents, PassedUp bool

	// The check is one or more of these. OnFlawed gets each warning message that
	// has defects or was cut, OnWrite and OnCancel each request, and OnAnswer each
	// response, indication and Error Indication with its exchange or nil. OnStory
	// runs once.
	OnFlawed func(*Pass, *network.Message)
	OnWrite  func(*Pass, *network.Message)
	OnCancel func(*Pass, *network.Message)
	OnAnswer func(*Pass, *network.Message, *exchange.Exchange)
	OnStory  func(*Pass)
}

// All has every rule, family by family. The last tells of the holes that the others met.
var All = slices.Concat(repeatRules, coverageRules, fenceRules, contentRules, answerRules, cancelRules, sibRules, restartRules, pduRules, cbcRules, n50Rules, relayRules, controllerRules, linkRules, captureRules)

// Clauses has, for each protocol to which a rule applies, the clause behind it.
type Clauses map[decode.Protocol]string

// Ours stands where no specification says so.
const Ours = "pwsdump's own rule"

const (
	likeF1    = Ours + ", by analogy with F1AP"
	ownWindow = "; the time limit is pwsdump's own"
	s1apWrite = "TS 36.413 §8.12.1.2"
	ngapWrite = "TS 38.413 §8.9.1.2"
)

func everywhere(clause string) Clauses {
	all := Clauses{}
	for _, t := range network.AllTraits {
		all[t.Protocol] = clause
	}
	return all
}

func (c Clauses) except(protocols ...decode.Protocol) Clauses {
	for _, p := range protocols {
		delete(c, p)
	}
	return c
}

// errorHandling cites clause 10, which SBc-AP has as 4.5 and F1AP takes from NGAP.
func errorHandling(clause, sbcap string) Clauses {
	return Clauses{
		decode.S1AP: "TS 36.413 §" + clause, decode.NGAP: "TS 38.413 §" + clause,
		decode.F1AP:  "TS 38.473 §10, TS 38.413 §" + clause,
		decode.W1AP:  likeF1,
		decode.SBcAP: "TS 29.168 §" + sbcap,
		decode.N50:   "TS 38.413 §" + clause + ", which the node applies to what the AMF relays",
		decode.CBSP:  Ours + ", after TS 25.419 §" + clause, decode.SABP: "TS 25.419 §" + clause,
	}
}
