# ignores-case <path>: prints 'ignores yes' if a repository keeps its refs in files whose names ignore letter case.
enter "$1" || exit 0
[ ! -d reftable ] || exit 0
if [ -e CONFIG ] || [ "$(git config --local --bool core.ignoreCase)" = true ]; then echo 'ignores yes'; fi
