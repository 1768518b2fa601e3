package decode

import (
	"fmt"
	"strings"
)

var (
	s1apCause = choice(
		causes("radio network", words(`unspecified; X2 relocation timer expired; successful handover; released by E-UTRAN;
			handover cancelled; partial handover; handover failed at the target; handover target not allowed;
			S1 relocation timer expired; S1 preparation timer expired; cell not available; unknown target;
			no radio resources in the target cell; unknown MME UE ID; unknown eNB UE ID; unknown pair of UE IDs;
			handover for radio reasons; time-critical handover; handover to optimise resources; load reduction;
			user inactivity; radio connection lost; load balancing; CS fallback; UE not available for packet service;
			radio resources not available; radio procedure failed; invalid QoS; redirection to another radio;
			interaction with another procedure; unknown bearer; bearer ID used twice; security algorithms not supported;
			S1 handover within the system; S1 handover between systems; X2 handover`)),
		causes("transport", words("resource unavailable; unspecified")),
		causes("NAS", words("normal release; authentication failure; detach; unspecified")),
		protocolCauses,
		causes("miscellaneous", words(commonMisc+"unspecified; unknown PLMN")),
	).ext()

	ngapCause = choice(
		causes("radio network", words(`unspecified; Xn relocation timer expired; successful handover; released by NG-RAN;
			released by the core; handover cancelled; partial handover; handover failed at the target;
			handover target not allowed; NG relocation timer expired; NG preparation timer expired; cell not available;
			unknown target; no radio resources in the target cell; unknown local UE ID; inconsistent remote UE ID;
			handover for radio reasons; time-critical handover; handover to optimise resources; load reduction;
			user inactivity; radio connection lost; radio resources not available; invalid QoS; radio procedure failed;
			interaction with another procedure; unknown PDU session; unknown QoS flow; PDU session ID used twice;
			QoS flow ID used twice; security algorithms not supported; NG handover within the system;
			NG handover between systems; Xn handover; 5QI not supported; UE context transfer; voice fallback;
			no user plane integrity protection; no user plane ciphering; slice not supported; inactive UE not reachable;
			redirection; no resources for the slice; integrity-protected rate too high; mobility seen by the core`)),
		causes("transport", words("resource unavailable; unspecified")),
		causes("NAS", words("normal release; authentication failure; deregister; unspecified")),
		protocolCauses,
		causes("miscellaneous", words(commonMisc+"unknown PLMN or SNPN; unspecified")),
		choiceExtension,
	)

	f1apCause = choice(
		causes("radio network", words(`unspecified; radio link failure; unknown or taken CU UE ID; unknown or taken DU UE ID;
			unknown pair of UE IDs; interaction with another procedure; QCI not supported; radio reasons;
			radio resources not available; procedure cancelled; normal release`), "cell not available"),
		causes("transport", words("unspecified; resource unavailable")),
		protocolCauses,
		causes("miscellaneous", words(commonMisc+"unspecified")),
		choiceExtension,
	)

	protocolCauses = causes("protocol", words(`transfer syntax error; abstract syntax error (reject); `+ignoreAndNotify+`;
		message not compatible with receiver state; semantic error; abstract syntax error (falsely constructed message); unspecified`))

	// TS 29.168 §4.3.4.3.2.
	sbcapCauses = words(`message accepted; parameter not recognised; parameter value invalid; valid message not identified;
		tracking area not valid; unrecognised message; missing mandatory element; MME capacity exceeded; MME memory exceeded;
		warning broadcast not supported; warning broadcast not operational; message reference already used; unspecified error;
		transfer syntax error; semantic error; message not compatible with receiver state; abstract syntax error (reject); ` +
		ignoreAndNotify + `; abstract syntax error (falsely constructed message)`)

	sbcapCause = integer(0, 255).meaning(describeCause).into(func(b *builder, v uint64) {
		const transferSyntaxError = 13
		b.setCause(sbcapCauses, v, transferSyntaxError)
		b.Accepted = v == 0
	})
)

const (
	ignoreAndNotify = "abstract syntax error (ignore and notify)"
	commonMisc      = "control processing overload; not enough user plane resources; hardware failure; O&M intervention; "
)

func words(list string) []string {
	names := strings.Split(list, ";")
	for i := range names {
		names[i] = strings.TrimSpace(names[i])
	}
	return names
}

func causes(group string, root []string, later ...string) part {
	t := enum(root...).laterNames(later...)
	return is(group, t.into(func(b *builder, v uint64) {
		if b.field == FieldCause { // and not that of one cell in a list
			b.details().Cause, b.ProtocolCause = group+": "+t.nameOf(v), group == "protocol"
		}
	}))
}

// setCause is for causes that are plain numbers, the protocol causes last.
func (b *builder) setCause(names []string, v, firstProtocolCause uint64) {
	d := b.details()
	d.Cause, d.ProtocolCause = causeName(names, v), v >= firstProtocolCause && v < uint64(len(names))
}

func causeName(names []string, v uint64) string {
	if v < uint64(len(names)) {
		return names[v]
	}
	return fmt.Sprintf("undefined cause %d", v)
}

func describeCause(b *builder, _ uint64) string { return b.Cause }
