# verify-pack <path> <id>...: packs those of these objects that can be read here, with what they lead to, and names the file.
printf '%s\n' "$@" | keep_present "$top/objects" >"$view/wanted"
[ -s "$view/wanted" ] || exit 0
out=$(mktemp "$top/relay-repair-XXXXXX" 2>/dev/null || mktemp "${TMPDIR:-/tmp}/gitrelay-XXXXXX")

if ! { git_on "$top/objects" pack-objects -q --revs --stdout <"$view/wanted" >"$out" &&
  git_on "$view/objects" index-pack -o "$view/trial.idx" --stdin "$view/trial.pack" <"$out" >/dev/null; } 2>/dev/null; then
  # This copy is damaged too, but perhaps in other objects.
  {
    cat "$view/wanted"
    git_on "$top/objects" rev-list --objects --stdin <"$view/wanted" 2>/dev/null | cut -d' ' -f1 || true
  } | sort -u >"$view/ids"
  copy_readable "$top/objects" "$view/objects" "$view/ids"
  git_on "$view/objects" cat-file --batch-all-objects --batch-check='%(objectname)' |
    git_on "$view/objects" pack-objects -q --stdout >"$out"
fi
printf 'pack %s\n' "$out"
