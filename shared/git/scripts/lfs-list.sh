# lfs-list <path> [<file>]...: removes these LFS files, and lists those that are left.
enter "$1" || fail "no repository at '$1'"
shift
store=$(git config --local lfs.storage || echo lfs)/objects
case $store in /*) ;; *) store=$(pwd -P)/$store ;; esac
printf 'store %s\n' "$store"
[ -d "$store" ] || exit 0
cd "$store"
for file; do rm -f -- "$file"; done
find . -type f
