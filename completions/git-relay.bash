# Written by git relay install, which replaces it. Remove this line to make the file your own.
# shellcheck shell=bash disable=SC2154

# Fills COMPREPLY with the completions of the last argument. 'git-@VERB@ __complete' prints one on each line, with an
# optional summary after a tab, or ':files' to ask for file names.
__git_relay_offer_@VERB@() {
  local line typed=${*: -1}
  COMPREPLY=()
  while IFS= read -r line; do
    if [[ $line == :files ]]; then
      compopt -o default 2>/dev/null
    else
      line=${line%%$'\t'*}
      # bash splits words at a colon and replaces only the last part, so drop what comes before that part.
      [[ $typed == *:* && $COMP_WORDBREAKS == *:* ]] && line=${line#"${typed%:*}:"}
      COMPREPLY+=("$(printf '%q' "$line") ")
    fi
  done < <(git-@VERB@ __complete "$@" 2>/dev/null)
}

# git's own completion calls this for 'git @VERB@'.
_git_@VERB@() {
  local first=${__git_cmd_idx:-1}
  __git_relay_offer_@VERB@ "${words[@]:first+1:cword-first-1}" "$cur"
}

# Completes '@NAME@' when it is typed as one word.
__git_relay_direct_@VERB@() {
  __git_relay_offer_@VERB@ "${COMP_WORDS[@]:1:COMP_CWORD}"
}
complete -o nospace -F __git_relay_direct_@VERB@ @NAME@
