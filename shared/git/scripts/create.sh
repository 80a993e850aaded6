# create <path> <object-format> <head> <umask> [<key> <value>]...: a bare repository, unless one is there.
path=$1 format=$2 head=$3 mask=$4
shift 4
unfinished=$path/relay-unfinished

if [ ! -e "$unfinished" ]; then
  (enter "$path") && exit 0
  if [ -e "$path" ] && [ -n "$(ls -A -- "$path")" ]; then
    fail "'$path' exists and is not a git repository"
  fi
fi
if [ "$format" = sha1 ]; then need_git 2 12 'a hub'; else need_git 2 29 'a SHA-256 hub'; fi

# How refs are stored is the user's choice. Nothing else about a hub is.
ref_format=${GIT_DEFAULT_REF_FORMAT:-$(cd / && git config init.defaultRefFormat || true)}
[ -z "$ref_format" ] || export GIT_DEFAULT_REF_FORMAT="$ref_format"
ignore_user_settings

mkdir -p -- "$(dirname -- "$path")"
(umask "$mask" && mkdir -p -- "$path")
: >"$unfinished"
rm -f -- "$path/config.lock" "$path/HEAD.lock"
# Unlike the option, the variable does no harm in a git that knows only SHA-1.
GIT_DEFAULT_HASH=$format git init --quiet --bare --template= -- "$path"
git --git-dir="$path" symbolic-ref HEAD "$head"
while [ $# -gt 0 ]; do
  git --git-dir="$path" config "$1" "$2"
  shift 2
done
# An older git does not know core.fsync, and a newer one warns of this.
has_git 2 36 || git --git-dir="$path" config core.fsyncObjectFiles true
rm -f -- "$unfinished"
cd -P -- "$path"
flush ./* . ..
echo 'created yes'
