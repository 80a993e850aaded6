# clear-locks <path>: removes ref locks that a killed git left behind.
# A live git holds one for milliseconds, so one that stays unchanged for seconds has no owner.
enter "$1" || fail "no repository at '$1'"
marker=relay-lock-check.$$
: >"$marker"
trap 'rm -f "$marker"' EXIT
sleep 5
find refs -name '*.lock' ! -newer "$marker" -exec rm -f {} +
for lock in HEAD.lock packed-refs.lock; do
  if [ -e "$lock" ] && [ -n "$(find "$lock" ! -newer "$marker")" ]; then
    [ "$lock" = HEAD.lock ] || rm -f packed-refs.new
    rm -f "$lock"
  fi
done
