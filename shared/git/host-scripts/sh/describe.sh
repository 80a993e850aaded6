# describe-repository <path>: prints what identifies a repository, so that it can be checked before anything is sent to
# it. Prints nothing if there is no repository.
enter "$1" || exit 0
# Its creation was cut short before git could use it.
[ -s HEAD ] || [ ! -e relay-unfinished ] || exit 0
ignore_user_settings
printf 'path %s\n' "$(pwd -P)"
printf 'format %s\n' "$(git rev-parse --show-object-format)"
printf 'head %s\n' "$(git symbolic-ref --quiet HEAD || true)"
printf 'id %s\n' "$(git config --local relay.id || true)"
printf 'version %s\n' "$(git config --local relay.formatVersion || true)"
git rev-list --max-parents=0 --exclude='refs/retiring/state.*' --all | sed 's/^/root /'
