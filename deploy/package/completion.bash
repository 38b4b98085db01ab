# shellcheck shell=bash
# Completion for mosaic. It lists no command or option of its own: it asks the command that is being completed.

# Prints a line for each spelling of each option of a command: the option, and the name of its value if it takes one.
_mosaic_options() {
    local line name pattern='^  (-[^ ]+)( ([^ ]+))?'
    while IFS= read -r line; do
        [[ $line =~ $pattern ]] || continue
        for name in ${BASH_REMATCH[1]//,/ }; do printf '%s %s\n' "$name" "${BASH_REMATCH[3]}"; done
    done < <("$@" --help 2>/dev/null)
}

_mosaic_reply() { mapfile -t COMPREPLY < <(compgen "$@"); }

_mosaic_reply_with_paths() {
    compopt -o filenames 2>/dev/null
    _mosaic_reply "$@"
}

_mosaic() {
    local IFS=$' \t\n' mosaic=${1/#\~\//$HOME/} current=$2 command=${COMP_WORDS[1]} name value index word awaited=''
    local -A values=()
    COMPREPLY=()
    if ((COMP_CWORD == 1)); then
        value=$("$mosaic" --help 2>/dev/null | sed -n '/^Commands:/,/^$/s/^  \([a-z][^ ]*\).*/\1/p')
        _mosaic_reply -W "$value $(_mosaic_options "$mosaic")" -- "$current"
        return
    fi

    while read -r name value; do values[$name]=$value; done < <(_mosaic_options "$mosaic" "$command")
    for ((index = 2; index < COMP_CWORD; ++index)); do
        word=${COMP_WORDS[index]}
        # Bash makes words of their own of the signs in --stats=FILE, -D A=1 and ::1.
        if [[ $word == [=:]* ]]; then
            awaited=${awaited:-$word}
        elif [[ $awaited ]]; then
            awaited=''
        elif [[ $word == -* ]]; then
            awaited=${values[$word]:+$word}
        elif [[ $command == run && ! $word =~ \.(c|cpp|cc|cxx|o|a)$ ]]; then
            # The rest belongs to the program.
            _mosaic_reply_with_paths -f -- "$current"
            return
        fi
    done

    if [[ ! $awaited && $current == -* ]]; then
        _mosaic_reply -W "${!values[*]}" -- "$current"
    elif [[ ! $awaited || ${values[$awaited]} =~ ^(FILE|BINARY)$ ]]; then
        _mosaic_reply_with_paths -f -- "$current"
    elif [[ ${values[$awaited]} == DIR ]]; then
        _mosaic_reply_with_paths -d -- "$current"
    elif [[ $command == run && $awaited == --* ]]; then
        # The refusal of a wrong choice lists the right ones. A folder is no program, so nothing can start.
        value=$("$mosaic" run "$awaited" '?' / 2>&1 | sed -n "s/^mosaic: $awaited .*expected one of //p")
        _mosaic_reply -W "${value//,/}" -- "$current"
    fi
}

complete -F _mosaic mosaic
