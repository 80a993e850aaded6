#!/bin/sh
# git-relay shim. It is rewritten when outdated; a hook of your own goes beside it, as post-receive.kept.
# Relays what was pushed to the hub's peers.
PATH=$PATH:/usr/bin:/bin
node=@NODE@
script=@SCRIPT@
unset input

for kept in "$0".kept "$0".kept-*; do
  [ -x "$kept" ] || continue
  input=${input-$(cat)}
  printf '%s\n' "$input" | (unset GITRELAY_RELAYED_HUB && "$kept" "$@")
done

# 'git relay push' serves the peers itself.
# shellcheck disable=SC3013
[ "${GITRELAY_RELAYED_HUB:-}" -ef . ] && exit 0

[ -x "$node" ] || node=$(command -v node)
[ -f "$script" ] || script=$(command -v git-relay)
if [ -n "$node" ] && [ -n "$script" ]; then
  "$node" "$script" hook post-receive </dev/null
else
  echo 'warning: the hub has this push, but its peers do not: git-relay or its Node has moved' >&2
  echo "hint: run 'git relay sync' on the hub's machine" >&2
fi
exit 0
