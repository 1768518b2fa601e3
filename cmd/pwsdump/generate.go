package main

import (
	"fmt"
	"strings"

	"github.com/spf13/pflag"
)

// generators make what --generate prints, all from defineFlags.
var generators = map[string]func(*strings.Builder, []flagGroup){
	"man": manPage, "bash": bashCompletion, "zsh": zshCompletion, "fish": fishCompletion,
}

func generate(kind string) string {
	var out strings.Builder
	_, groups := defineFlags(&flagValues{})
	generators[kind](&out, groups)
	return out.String()
}

// flagDoc is one flag as a manual or a shell needs it.
type flagDoc struct {
	long, short  string // with their dashes
	value, usage string // value is empty for a switch
	words        string
	files        bool
}

func (f flagDoc) names() []string { return strings.Fields(f.short + " " + f.long) }

func describeFlags(groups ...flagGroup) (docs []flagDoc) {
	for _, group := range groups {
		group.flags.VisitAll(func(f *pflag.Flag) {
			doc := flagDoc{long: "--" + f.Name, words: strings.Join(f.Annotations[completeWords], " ")}
			doc.value, doc.usage = pflag.UnquoteUsage(f)
			_, doc.files = f.Annotations[completeFiles]
			if f.Shorthand != "" {
				doc.short = "-" + f.Shorthand
			}
			docs = append(docs, doc)
		})
	}
	return docs
}

func manPage(out *strings.Builder, groups []flagGroup) {
	roff := strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "\n.", "\n\\&.").Replace
	fmt.Fprintf(out, ".TH PWSDUMP 1 \"\" pwsdump \"User Commands\"\n.nh\n.ad l\n.SH NAME\npwsdump \\- %s\n", roff(tagline))
	fmt.Fprintf(out, ".SH SYNOPSIS\n%s\n.SH DESCRIPTION\n%s\n.SH OPTIONS\n%s\n", roff(synopsis), roff(description), roff(valueForms))
	for _, group := range groups {
		fmt.Fprintf(out, ".SS %s\n", group.title)
		for _, f := range describeFlags(group) {
			fmt.Fprintf(out, ".TP\n\\fB%s\\fR \\fI%s\\fR\n%s\n", roff(strings.Join(f.names(), ", ")), f.value, roff(f.usage))
		}
	}
	out.WriteString(".SH EXAMPLES\n")
	for _, example := range examples {
		fmt.Fprintf(out, ".TP\n%s\n.B %s\n", roff(example[0]), roff(example[1]))
	}
	fmt.Fprintf(out, ".SH ENVIRONMENT\n%s\n.SH EXIT STATUS\n%s\n", roff(environment), roff(exitCodes))
	out.WriteString(".SH SEE ALSO\n.BR tcpdump (1),\n.BR tshark (1)\n")
}

func bashCompletion(out *strings.Builder, groups []flagGroup) {
	out.WriteString(`_pwsdump() {
	local word=${COMP_WORDS[COMP_CWORD]} flag=${COMP_WORDS[COMP_CWORD-1]} choices=
	# Bash splits --flag=value at the sign.
	if [[ $word == = ]]; then word=; elif [[ $flag == = ]]; then flag=${COMP_WORDS[COMP_CWORD-2]}; fi
	case $flag in
`)
	var names []string
	for _, f := range describeFlags(groups...) {
		names = append(names, f.names()...)
		if f.words != "" {
			fmt.Fprintf(out, "\t%s) choices='%s' ;;\n", strings.Join(f.names(), "|"), f.words)
		} else if f.value != "" && !f.files {
			fmt.Fprintf(out, "\t%s) compopt +o default 2>/dev/null ;;\n", strings.Join(f.names(), "|"))
		}
	}
	fmt.Fprintf(out, `	*) if [[ $word == -* ]]; then choices='%s'; fi ;;
	esac
	COMPREPLY=($(compgen -W "$choices" -- "$word"))
}
complete -o default -F _pwsdump pwsdump
`, strings.Join(names, " "))
}

func zshCompletion(out *strings.Builder, groups []flagGroup) {
	escape := strings.NewReplacer("'", `'\''`, "[", `\[`, "]", `\]`, ":", `\:`).Replace
	out.WriteString("#compdef pwsdump\n\n_arguments -s -S \\\n")
	for _, f := range describeFlags(groups...) {
		action := " "
		if f.files {
			action = "_files"
		} else if f.words != "" {
			action = "(" + f.words + ")"
		}
		for _, name := range f.names() {
			switch {
			case f.value == "":
				fmt.Fprintf(out, "\t'%s[%s]' \\\n", name, escape(f.usage))
			case name == f.long:
				fmt.Fprintf(out, "\t'*%s=[%s]:%s:%s' \\\n", name, escape(f.usage), f.value, action)
			default:
				fmt.Fprintf(out, "\t'*%s+[%s]:%s:%s' \\\n", name, escape(f.usage), f.value, action)
			}
		}
	}
	out.WriteString("\t'*:capture:_files'\n")
}

func fishCompletion(out *strings.Builder, groups []flagGroup) {
	escape := strings.NewReplacer(`\`, `\\`, "'", `\'`).Replace
	for _, f := range describeFlags(groups...) {
		fmt.Fprintf(out, "complete -c pwsdump -l %s -d '%s'", f.long[2:], escape(f.usage))
		if f.short != "" {
			out.WriteString(" -s " + f.short[1:])
		}
		if f.files {
			out.WriteString(" -r")
		} else if f.value != "" {
			fmt.Fprintf(out, " -x -a '%s'", f.words)
		}
		out.WriteString("\n")
	}
}
