# pack-refs <path>: moves all refs into one file, and waits until that is on disk.
enter "$1" || fail "no repository at '$1'"
ignore_user_settings
git -c core.fsync=committed -c core.packedRefsTimeout=20000 pack-refs --all
flush . objects objects/pack
