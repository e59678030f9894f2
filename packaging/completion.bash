# shellcheck shell=bash
# Completion for adtbench, from the program's own help.

_adtbench() {
  local word=${COMP_WORDS[COMP_CWORD]} choices
  if ((COMP_CWORD == 1)); then
    choices=$("$1" --help | sed -n '/^Subcommands:/,$ s/^  \([a-z]\+\).*/\1/p')
  elif [[ $3 == --model ]]; then
    choices="all $("$1" fit --help | sed -n '/^Models:/,$ s/^  \([^ ]\+\).*/\1/p')"
  elif [[ $word == -* ]]; then
    choices=$("$1" "${COMP_WORDS[1]}" --help 2>/dev/null | grep -o '^  -[^ ]*' | grep -o -- '--[a-z0-9-]*')
  fi
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _adtbench adtbench
