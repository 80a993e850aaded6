# erase <path>: removes every object that no ref reaches.
enter "$1" || fail "no repository at '$1'"
ignore_user_settings
[ "$(git rev-parse --is-bare-repository)" = true ] || fail 'it is a working repository'
# Objects that a push is bringing in just now are newer than the cut, or have their ref after the pause.
cut=$(date +%s)
sleep 2
git reflog expire --expire=all --all
rm -f FETCH_HEAD
git -c gc.bigPackThreshold=0 gc --quiet --prune="@$cut +0000"
