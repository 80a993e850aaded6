# repair-refs <path> [<ref> <tip or ->]...: rewrites the files of these unreadable refs, and an unreadable HEAD or
# packed-refs. A ref gets the last value in its reflog or, failing that, the given tip, which comes from another copy.

# replace <file>: replaces the file with stdin, and keeps the old content in relay/damaged/.
replace() {
  mkdir -p relay/damaged
  cp "$1" "$(mktemp "relay/damaged/${1##*/}-XXXXXX")"
  cat >relay/damaged/new
  sync || true
  mv -f relay/damaged/new "$1"
}

if ! grep -q -e '^ref: refs/' -e '^[0-9a-f]\{40,64\}$' HEAD; then
  if [ -d reftable ]; then echo 'ref: refs/heads/.invalid'; else echo 'ref: refs/heads/main'; fi | replace HEAD
  # Points HEAD at the first of these branches that exists, so that a clone checks something out.
  for branch in refs/heads/main refs/heads/master $(git for-each-ref --count=1 --format='%(refname)' refs/heads); do
    git rev-parse --quiet --verify "$branch" >/dev/null && git symbolic-ref HEAD "$branch" && break
  done
fi

if [ -f packed-refs ] && git for-each-ref 2>&1 >/dev/null | grep -q packed-refs; then
  # Keeps the well-formed lines. A last line without a newline is dropped, since it may hold half of a name.
  tr '\000' '?' <packed-refs | sed -n "1,$(($(wc -l <packed-refs)))p" |
    { grep '^\([0-9a-f]\{24\}\)\{0,1\}[0-9a-f]\{40\} refs/[^ ?[:cntrl:]]*$' || true; } | sort -k2 >"$temp_repo/kept"
  replace packed-refs <"$temp_repo/kept"
fi

while [ $# -gt 0 ]; do
  tip=$(sed -n 's/^[0-9a-f]* \([0-9a-f]\{40,64\}\) .*/\1/p' "logs/$1" 2>/dev/null | sed -n '$p')
  case $tip in *[!0]*) ;; *) tip=$2 ;; esac
  # Checks that the ref is still unreadable, since a ref that git can read must never be moved.
  if [ "$tip" != - ] && [ -f "$1" ] && ! git rev-parse --quiet --verify "$1" >/dev/null 2>&1; then
    echo "$tip" | replace "$1"
  fi
  shift 2
done
sync || true
