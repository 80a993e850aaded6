# hash-lfs-files <path> <store> <file>...: prints the SHA-256 of each of these LFS files that can be read.
cd -- "$1"
shift
for program in sha256sum 'shasum -a 256' 'openssl dgst -sha256 -r' 'sha256 -r' ''; do
  [ -n "$program" ] || fail 'it has no sha256sum, shasum or openssl to check LFS content with'
  $program </dev/null >/dev/null 2>&1 && break
done
# shellcheck disable=SC2086
printf '%s\n' "$@" | xargs $program 2>/dev/null || true
