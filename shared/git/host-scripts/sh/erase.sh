# erase-unreachable <path>: removes every object that no ref reaches from a bare repository.
enter "$1" || fail "no repository at '$1'"
ignore_user_settings
[ "$(git rev-parse --is-bare-repository)" = true ] || fail 'it is a working repository'
# This is safe during a push: its objects are either newer than the cutoff, or have their ref by the end of the pause.
cutoff=$(date +%s)
sleep 2
git reflog expire --expire=all --all
rm -f FETCH_HEAD
git -c gc.bigPackThreshold=0 gc --quiet --prune="@$cutoff +0000"
