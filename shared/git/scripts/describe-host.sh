# Where this machine keeps its hubs.
command -v git >/dev/null || fail 'git is not installed there'
printf 'home %s\n' "$HOME"
printf 'setting %s\n' "$(git config --global --includes relay.hubDir || true)"
file=$HOME/.config/gitrelay/main.json
if [ -f "$file" ]; then
  printf 'json %s\n' "$(od -An -v -tx1 "$file" | tr -d ' \n')"
fi
