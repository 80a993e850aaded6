# import-pack <path> <pack file>: adds the objects of a pack to the repository, and removes the file.
status=0
git_on "$top/objects" index-pack --stdin <"$1" >/dev/null || status=$?
rm -f -- "$1"
sync || true
exit "$status"
