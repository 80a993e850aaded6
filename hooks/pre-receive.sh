#!/bin/sh
# git-relay shim. It is rewritten when outdated; a hook of your own goes beside it, as pre-receive.kept.
# Notes each tip that this push would rewrite or delete, so that the tip is safe before its ref moves.
# Refuses a push that would bring back a forgotten commit.
PATH=$PATH:/usr/bin:/bin
node=@NODE@
script=@SCRIPT@
input=$(cat)

for kept in "$0".kept "$0".kept-*; do
  [ -x "$kept" ] || continue
  printf '%s\n' "$input" | (unset GITRELAY_RELAYED_HUB && "$kept" "$@") || exit
done

# On a disk that ignores letter case, git would store a new 'fix/b' as 'Fix/b' if there is a 'Fix/a'.
# 'git relay push' refuses just that ref by itself.
if [ -z "${GITRELAY_RELAYED_HUB:-}" ] && [ ! -d reftable ] && { [ -e CONFIG ] || grep -qi 'ignorecase *= *true' config; }; then
  twins=$({
    git for-each-ref --format='old old %(refname)'
    printf '%s\n' "$input" | grep '^00* '
  } | awk '{
    parts = split($3, part, "/")
    name = part[1]
    for (i = 2; i <= parts; i++) {
      name = name "/" part[i]
      key = tolower(name)
      if ($1 != "old" && (key in spelling) && spelling[key] != name) { print $3 " and " spelling[key]; exit }
      spelling[key] = name
    }
  }')
  if [ -n "$twins" ]; then
    echo "error: $twins differ only in letter case, which the hub's disk ignores" >&2
    echo 'hint: rename one of them' >&2
    exit 1
  fi
fi

# Another machine may still have a commit that was forgotten as a secret, and push on top of it.
if [ -d refs/forgotten ] || [ -d reftable ] || { [ -f packed-refs ] && grep -q ' refs/forgotten/' packed-refs; }; then
  found=$({
    git for-each-ref --format='%(refname)' refs/forgotten | cut -d/ -f4
    git for-each-ref --format='%(objectname)' refs/forgotten | git cat-file --batch
  } | grep -x '[0-9a-f]\{40,64\}' | sort -u | {
    cat
    printf '%s\n' "$input" | sed -n 's,^[0-9a-f]* \([0-9a-f]*\) refs/heads/.*,\1,p; s,^[0-9a-f]* \([0-9a-f]*\) refs/tags/.*,\1,p
      s,^[0-9a-f]* \([0-9a-f]*\) refs/for/.*,\1,p' |
      grep -v '^0*$' | git rev-list --stdin --not --branches --tags
  } | sort | uniq -d | sed 1q)
  if [ -n "$found" ]; then
    echo "error: this push holds $found, which was erased with 'git hub forget'" >&2
    echo "hint: run 'git relay pull' to see how to drop it" >&2
    exit 1
  fi
fi

# Adopted remotes get only what the user pushes from a working repository of this hub, and not what another hub relays.
# Such a repository's remote hides the backups.
case ${GITRELAY_RELAYED_HUB:-}${GIT_CONFIG_PARAMETERS:-} in
  /* | *refs/backup*) ;;
  *)
    if grep -qi '^[[:space:]]*onlyPushed' config; then
      [ -x "$node" ] || node=$(command -v node)
      [ -f "$script" ] || script=$(command -v git-relay)
      if ! printf '%s\n' "$input" | "$node" "$script" hook pre-receive; then
        echo "error: cannot keep this push from the hub's adopted remotes; run 'git relay sync' on its machine" >&2
        exit 1
      fi
    fi
    ;;
esac

# Prints '<ref> <old> [<tip>]...' for each ref that leaves its old tip, unless the push brings its own record of that tip,
# as a push from another hub does. The old tip is safe too if one of the tips after it holds it. A tag holds only itself.
moves=$(printf '%s\n' "$input" | awk '
  function without(parts, name) { while (parts-- > 0) sub("^[^/]*/", "", name); return name }
  $3 ~ "^refs/forgotten/" && $2 !~ /^0+$/ { forgotten[without(4, $3)] = 1 }
  $3 ~ "^refs/attic/" && $1 ~ /^0+$/ { records[without(3, $3)] = records[without(3, $3)] " " $2 }
  $1 !~ /^0+$/ && $1 "" != $2 "" && $3 !~ "^refs/retiring/" { count++; old[count] = $1; new[count] = $2; ref[count] = $3 }
  END {
    for (i = 1; i <= count; i++) {
      name = without(ref[i] ~ "^refs/attic/" ? 3 : 1, ref[i])
      if ((name in forgotten) || index(records[name], old[i])) continue
      tips = (new[i] ~ /^0+$/ ? "" : " " new[i]) records[name]
      print ref[i], old[i] (ref[i] ~ "^refs/(tags|attic|forgotten)/" ? "" : tips)
    }
  }') || exit
[ -n "$moves" ] || exit 0

# Only the first few are checked, since each check is a process. The next command drops a note that was not needed.
checks=32
notes=$(printf '%s\n' "$moves" | while read -r ref old tips; do
  for tip in $tips; do
    [ "$checks" -gt 0 ] || break
    checks=$((checks - 1))
    if git --no-replace-objects merge-base --is-ancestor "$old" "$tip" 2>/dev/null; then continue 2; fi
  done
  id=${id:-$(date -u +%Y%m%d-%H%M%S)-$(od -An -N3 -tx1 /dev/urandom | tr -d ' \n')}
  printf 'create refs/retiring/%s/%s %s\n' "$id" "${ref#refs/}" "$old"
done)
[ -n "$notes" ] || exit 0

# git allows no ref update beside the incoming objects. These tips were here before them.
unset GIT_QUARANTINE_PATH GIT_OBJECT_DIRECTORY GIT_ALTERNATE_OBJECT_DIRECTORIES
if [ "${#notes}" -lt 20000 ] || [ -d reftable ]; then
  printf '%s\n' "$notes" | git -c core.fsync=committed update-ref --stdin && exit 0
else
  # For hundreds of notes, flushing one packed file is faster than flushing each.
  printf '%s\n' "$notes" | git -c core.fsync=none update-ref --stdin &&
    git -c core.fsync=committed -c core.packedRefsTimeout=20000 pack-refs --all && exit 0
fi
echo 'error: cannot put the old tip in the attic, so it stays where it is' >&2
exit 1
