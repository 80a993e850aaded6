#!/bin/sh
# git-relay shim. It is rewritten when outdated; a hook of your own goes beside it, as pre-receive.kept.
# Notes each tip that this push would rewrite or delete, so that the tip is safe before its ref moves.
# Refuses a push that would bring back a forgotten commit.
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
