#!/bin/sh
# git-relay shim. It is rewritten when outdated; a hook of your own goes beside it, as proc-receive.kept.
# Turns a push to refs/for/<branch> into a patch request.
PATH=$PATH:/usr/bin:/bin
node=@NODE@
script=@SCRIPT@

# A patch server answers git itself, on descriptor 3. Descriptor 4 has its words for whoever pushed.
if [ -n "${GITRELAY_SERVER_ANSWERS:-}" ]; then
  cat <&4 >&2 &
  cat <&3 &
  exec cat >&3
fi

# git talks to one such hook only.
[ -x "$0.kept" ] && exec "$0.kept" "$@"

[ -x "$node" ] || node=$(command -v node)
[ -f "$script" ] || script=$(command -v git-pr)
[ -n "$node" ] && [ -n "$script" ] && exec "$node" "$script" hook proc-receive
echo 'error: cannot open a request: git-relay or its Node has moved' >&2
echo "hint: run 'git relay sync' on the hub's machine, and push again" >&2
exit 1
