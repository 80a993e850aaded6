# Runs before each verify-*.sh. It enters the repository $1, and makes $view: an empty repository that reads its objects.
# git runs there with no settings at all, and even when the repository's own refs cannot be read.
enter "$1" || { echo absent; exit 0; }
shift
top=$(pwd -P)
unset XDG_CONFIG_HOME GIT_CONFIG_PARAMETERS GIT_CONFIG_COUNT
export HOME=/dev/null GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1 GIT_NO_REPLACE_OBJECTS=1 GIT_NO_LAZY_FETCH=1

view=$(mktemp -d "${TMPDIR:-/tmp}/gitrelay-XXXXXX" 2>/dev/null || mktemp -d "$top/relay-verify-XXXXXX")
# Shows the other end that we are still at work.
(while sleep 3 2>/dev/null; do echo >&2; done) >/dev/null &
heartbeat=$!
trap 'kill "$heartbeat" 2>/dev/null || true; rm -rf "$view"' EXIT
trap 'exit 1' HUP INT PIPE TERM

mkdir "$view/refs" "$view/objects"
echo 'ref: refs/heads/main' >"$view/HEAD"
printf '[core]\nbare = true\nfsync = committed\n' >"$view/config"
if [ "$(GIT_DIR=$view git config --file "$top/config" extensions.objectFormat 2>/dev/null)" = sha256 ]; then
  printf 'repositoryFormatVersion = 1\n[extensions]\nobjectFormat = sha256\n' >>"$view/config"
fi
[ ! -f shallow ] || cp shallow "$view/"

# git_on <objects folder> <argument>...
git_on() (
  export GIT_DIR="$view" GIT_OBJECT_DIRECTORY="$1"
  shift
  git "$@"
)

# keep_present <objects folder>: passes on those of the ids on stdin that it has, or all of them if git cannot tell.
keep_present() {
  sort -u >"$view/asked"
  if git_on "$1" cat-file --batch-check='%(objectname)' <"$view/asked" >"$view/answers" 2>/dev/null; then
    grep -v ' ' "$view/answers" || true
  else
    cat "$view/asked"
  fi
}

# copy_readable <from> <to> <file of ids>: copies the objects that can be read. One bad object fails a whole pack, so
# a list that fails is halved.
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
