#compdef @NAME@
#description git-relay: git @VERB@
# Written by git relay install, which replaces it. Remove this line to make the file your own.

local -a lines offers
local line
lines=(${(f)"$(git-@VERB@ __complete "${(@Q)words[2,CURRENT-1]}" "$PREFIX" 2>/dev/null)"})
if [[ $lines[1] == :files ]]; then
  _files
else
  for line in $lines; do
    offers+=("${${line//:/\\:}/$'\t'/:}")
  done
  _describe 'git @VERB@' offers
fi
