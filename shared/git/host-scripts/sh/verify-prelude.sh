# Is sent before each of the other verify scripts. It enters the repository $1 and sets $top to its git directory. It
# also creates $temp_repo, an empty repository through which git reads the objects. So git runs with no settings at all,
# and even if the real repository's refs cannot be read.
enter "$1" || { echo absent; exit 0; }
shift
top=$(pwd -P)
unset XDG_CONFIG_HOME GIT_CONFIG_PARAMETERS GIT_CONFIG_COUNT
export HOME=/dev/null GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1 GIT_NO_REPLACE_OBJECTS=1 GIT_NO_LAZY_FETCH=1

temp_repo=$(mktemp -d "${TMPDIR:-/tmp}/gitrelay-XXXXXX" 2>/dev/null || mktemp -d "$top/relay-verify-XXXXXX")
# Prints an empty line every few seconds, so that the caller's idle timeout does not end a long check.
(while sleep 3 2>/dev/null; do echo >&2; done) >/dev/null &
heartbeat=$!
trap 'kill "$heartbeat" 2>/dev/null || true; rm -rf "$temp_repo"' EXIT
trap 'exit 1' HUP INT PIPE TERM

mkdir "$temp_repo/refs" "$temp_repo/objects"
echo 'ref: refs/heads/main' >"$temp_repo/HEAD"
printf '[core]\nbare = true\nfsync = committed\n' >"$temp_repo/config"
if [ "$(GIT_DIR=$temp_repo git config --file "$top/config" extensions.objectFormat 2>/dev/null)" = sha256 ]; then
  printf 'repositoryFormatVersion = 1\n[extensions]\nobjectFormat = sha256\n' >>"$temp_repo/config"
fi
[ ! -f shallow ] || cp shallow "$temp_repo/"

# git_on <objects folder> <argument>...: runs git in the temporary repository, with the objects in that folder.
git_on() (
  export GIT_DIR="$temp_repo" GIT_OBJECT_DIRECTORY="$1"
  shift
  git "$@"
)

# keep_present <objects folder>: prints those of the ids on stdin that the folder has, or all if git cannot tell.
keep_present() {
  sort -u >"$temp_repo/asked"
  if git_on "$1" cat-file --batch-check='%(objectname)' <"$temp_repo/asked" >"$temp_repo/answers" 2>/dev/null; then
    grep -v ' ' "$temp_repo/answers" || true
  else
    cat "$temp_repo/asked"
  fi
}

# copy_readable <from> <to> <file of ids>: copies the objects that can be read. One bad object fails a whole pack, so a
# list that fails is split in half and tried again.
copy_readable() (
  total=$(($(wc -l <"$3")))
  [ "$total" -gt 0 ] || exit 0
  if [ "$total" -lt 100 ]; then store='unpack-objects -q'; else store='index-pack --stdin'; fi
  # shellcheck disable=SC2086
  git_on "$1" pack-objects -q --window=0 --stdout <"$3" 2>/dev/null | git_on "$2" $store >/dev/null 2>&1 && exit 0
  [ "$total" -gt 1 ] || exit 0
  sed "$((total / 2))q" "$3" >"$3a"
  sed "1,$((total / 2))d" "$3" >"$3b"
  copy_readable "$1" "$2" "$3a"
  copy_readable "$1" "$2" "$3b"
)
