#!/bin/sh
# git-relay shim. It is rewritten when outdated; a hook of your own goes beside it, as pre-receive.kept.
# Notes each tip that this push would rewrite or delete, so that the tip is safe before its ref moves.
PATH=$PATH:/usr/bin:/bin
input=$(cat)

for kept in "$0".kept "$0".kept-*; do
  [ -x "$kept" ] || continue
  printf '%s\n' "$input" | (unset GITRELAY_RELAYED_HUB && "$kept" "$@") || exit
done

is_none() {
  case $1 in *[!0]*) return 1 ;; esac
}

# keeps <ref> <old> <new>: whether the new tip still holds the old one. A tag stands for one object alone.
keeps() {
  [ "$2" != "$3" ] || return 0
  case $1 in refs/tags/* | refs/attic/* | refs/forgotten/*) return 1 ;; esac
  ! is_none "$3" && git --no-replace-objects merge-base --is-ancestor "$2" "$3" 2>/dev/null
}

# has_record <ref> <old>: whether the push brings its own record of that tip, as a push from another hub does.
has_record() {
  case $1 in
    refs/attic/*) name=${1#refs/attic/*/} ;;
    *) name=${1#refs/} ;;
  esac
  printf '%s\n' "$input" | grep -F -- "/$name" | {
    while read -r before after record; do
      case $record in
        refs/forgotten/*) is_none "$after" || [ "${record#refs/forgotten/*/*/}" != "$name" ] || exit 0 ;;
        refs/attic/*) is_none "$before" && [ "${record#refs/attic/*/}" = "$name" ] && keeps "$1" "$2" "$after" && exit 0 ;;
      esac
    done
    exit 1
  }
}

notes=$(printf '%s\n' "$input" | while read -r old new ref; do
  case $ref in refs/retiring/*) continue ;; esac
  if is_none "$old" || keeps "$ref" "$old" "$new" || has_record "$ref" "$old"; then continue; fi
  id=${id:-$(date -u +%Y%m%d-%H%M%S)-$(od -An -N3 -tx1 /dev/urandom | tr -d ' \n')}
  printf 'create refs/retiring/%s/%s %s\n' "$id" "${ref#refs/}" "$old"
done)
[ -n "$notes" ] || exit 0

# git allows no ref update beside the incoming objects. These tips were here before them.
unset GIT_QUARANTINE_PATH GIT_OBJECT_DIRECTORY GIT_ALTERNATE_OBJECT_DIRECTORIES
printf '%s\n' "$notes" | git update-ref --stdin && exit 0
echo 'error: cannot put the old tip in the attic, so it stays where it is' >&2
exit 1
