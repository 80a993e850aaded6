# verify-set-aside <path> [<loose object>]...: moves these files, and every damaged pack, to relay/damaged/. git would
# take them for the objects, and store no good copy. What can still be read of a pack is copied back.
# With a lack of space, an object that cannot be copied would pass for one that cannot be read.
free=$(df -Pk . | awk 'NR == 2 { print $4 }')
mkdir -p relay/damaged
aside=$(mktemp -d "$top/relay/damaged/objects-XXXXXX")
mkdir "$aside/pack"

# git makes these again. They may be damaged too, or list what is about to move.
rm -rf objects/info/commit-graph objects/info/commit-graphs objects/pack/multi-pack-index*
rm -f objects/pack/*.bitmap objects/pack/*.rev

for name; do
  [ ! -e "objects/$name" ] || mv -f "objects/$name" "$aside/${name%/*}${name#*/}"
done

for pack in objects/pack/*.pack; do
  [ -f "$pack" ] || continue
  base=${pack%.pack}
  git_on "$view/objects" verify-pack "$top/$base.idx" >/dev/null 2>&1 && continue
  # The pack may be whole, and only its index damaged.
  if git_on "$view/objects" index-pack -o "$aside/new.idx" "$top/$pack" >/dev/null 2>&1; then
    mv -f "$aside/new.idx" "$base.idx"
    continue
  fi
  [ "${free:-0}" -gt "$((2 * $(du -k "$pack" | cut -f1)))" ] || fail 'No space left to copy what can be read of a damaged pack'
  mv -f "$base".* "$aside/pack/"
done
for index in objects/pack/*.idx; do
  [ ! -f "$index" ] || [ -f "${index%.idx}.pack" ] || mv -f "$index" "$aside/pack/"
done

# Those of an earlier run too, which may have been cut off here.
for pack in "$top"/relay/damaged/objects-*/pack/*.pack; do
  [ -f "$pack" ] || continue
  git_on "$view/objects" show-index <"${pack%.pack}.idx" 2>/dev/null | sort -n | cut -d' ' -f2 >"$view/listed" || true
  keep_present "${pack%/pack/*}" <"$view/listed" >"$view/ids"
  if [ -s "$view/ids" ]; then
    git_on "$top/objects" cat-file --batch-check <"$view/ids" 2>/dev/null | sed -n 's/ missing$//p' >"$view/lacking"
    copy_readable "${pack%/pack/*}" "$top/objects" "$view/lacking"
  else
    # git opens no pack that is cut short or has no index, but can read it from the start.
    git_on "$top/objects" unpack-objects -q -r <"$pack" >/dev/null 2>&1 || true
  fi
done
sync || true
