#compdef @NAME@
#description git-relay: git @VERB@
# Written by git relay install, which replaces it. Remove this line to make the file your own.

# 'git-@VERB@ __complete' prints a completion on each line, with an optional summary after a tab, or ':files' to ask for
# file names.
local -a lines completions
local line
lines=(${(f)"$(git-@VERB@ __complete "${(@Q)words[2,CURRENT-1]}" "$PREFIX" 2>/dev/null)"})
if [[ $lines[1] == :files ]]; then
  _files
else
  # _describe takes 'word:summary', so escape each colon and then replace the tab with one.
  for line in $lines; do
    completions+=("${${line//:/\\:}/$'\t'/:}")
  done
  _describe 'git @VERB@' completions
fi
