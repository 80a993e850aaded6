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

mkdir -p -- "$(dirname -- "$path")"
(umask "$mask" && mkdir -p -- "$path")
: >"$unfinished"
rm -f -- "$path/config.lock" "$path/HEAD.lock"
git init --quiet --bare --template= --object-format="$format" -- "$path"
git --git-dir="$path" symbolic-ref HEAD "$head"
while [ $# -gt 0 ]; do
  git --git-dir="$path" config "$1" "$2"
  shift 2
done
rm -f -- "$unfinished"
echo 'created yes'
