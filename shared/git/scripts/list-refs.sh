# list-refs <path>...: the refs of many repositories. One that cannot be listed gets no closing line.
for path; do
  echo begin
  if is_repository "$path" && git --git-dir="$path" for-each-ref --format='%(objectname) %(refname)'; then
    echo end
  fi
done
