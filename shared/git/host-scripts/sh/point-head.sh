# set-head <path> <branch> <always|if-dangling>: points a bare repository's HEAD at a branch, so that a clone checks it
# out. With 'if-dangling', a HEAD that names an existing branch is left alone.
enter "$1" || fail "no repository at '$1'"
ignore_user_settings
[ "$(git rev-parse --is-bare-repository)" = true ] || exit 0
if [ "$3" = always ] || ! git rev-parse --quiet --verify HEAD >/dev/null; then
  git symbolic-ref HEAD "$2"
  flush HEAD .
fi
