# list-encrypted <folder> [<path>]: prints each encrypted repository in or at a folder, with its newest manifest in hex.
# If the repository at <path> has a manifest, it prints only that one.
case $1 in '~' | '~'/*) folder=$HOME${1#?} ;; *) folder=$1 ;; esac
[ -d "$folder" ] || exit 0
cd -P -- "$folder"
printf 'folder %s\n' "$(pwd)"
ignore_user_settings

print_manifest() {
  is_repository "$1" || return 1
  [ ! -d "$1/reftable" ] || repair_reftable "$1" || true
  blob=$(git --git-dir="$1" rev-parse --quiet --verify refs/heads/encrypted:manifest.age 2>/dev/null) || return 1
  printf 'encrypted %s %s\n' "$(git --git-dir="$1" cat-file blob "$blob" | od -An -v -tx1 | tr -d ' \n')" "$1"
}

if print_manifest . || { [ $# -gt 1 ] && print_manifest "$2"; } || is_repository .; then exit 0; fi
{ find . \( -path '*/.encrypted/*' -o -name '*.git' \) -prune -print 2>/dev/null || true; } | while IFS= read -r path; do
  # Most hubs can be passed over without starting git.
  case $path in */.encrypted/*) ;; *) grep -q -s formatVersion "$path/config" && continue ;; esac
  print_manifest "$path" || true
done
