# create-repository <path> <object-format> <head> <umask> [<key> <value>]...: creates a bare repository with these
# settings and prints 'created yes', unless a repository is there already.
path=$1 format=$2 head=$3 mask=$4
shift 4
# This file exists until the repository is complete, so that the next run finishes a creation that was interrupted.
unfinished=$path/relay-unfinished

if [ ! -e "$unfinished" ]; then
  (enter "$path") && exit 0
  if [ -e "$path" ] && [ -n "$(ls -A -- "$path")" ]; then
    fail "'$path' exists and is not a git repository"
  fi
fi
if [ "$format" = sha1 ]; then need_git 2 12 'a hub'; else need_git 2 29 'a SHA-256 hub'; fi

# The user's default ref format is the only one of their settings that applies to a hub.
ref_format=${GIT_DEFAULT_REF_FORMAT:-$(cd / && git config init.defaultRefFormat || true)}
[ -z "$ref_format" ] || export GIT_DEFAULT_REF_FORMAT="$ref_format"
ignore_user_settings

mkdir -p -- "$(dirname -- "$path")"
(umask "$mask" && mkdir -p -- "$path")
: >"$unfinished"
rm -f -- "$path/config.lock" "$path/HEAD.lock"
# A power cut or a full disk can leave HEAD empty, and git init would keep it.
[ -s "$path/HEAD" ] || rm -f -- "$path/HEAD"
# Unlike --object-format, this variable is harmless to a git that knows only SHA-1.
GIT_DEFAULT_HASH=$format git init --quiet --bare --template= -- "$path"
git --git-dir="$path" symbolic-ref HEAD "$head"
while [ $# -gt 0 ]; do
  git --git-dir="$path" config "$1" "$2"
  shift 2
done
# git before 2.36 does not know core.fsync, and a later one warns about core.fsyncObjectFiles.
has_git 2 36 || git --git-dir="$path" config core.fsyncObjectFiles true
cd -P -- "$path"
[ ! -d reftable ] || flush reftable/*
flush ./*
rm -f relay-unfinished
flush . ..
echo 'created yes'
