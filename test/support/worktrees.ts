// Repositories in the untidy states that snapshots and recovery have to cope with.

/** Scripts that each leave a repository, which has `a`, `b` and `dir/c` committed, in one state. */
export const UNTIDY_STATES = {
  edited: `echo staged >a; git add a; echo more >>a; rm b; git mv dir/c dir/d; mkdir new; echo 1 >'new/grüße "x"'
    echo '#!/bin/sh' >run; chmod +x run; ln -s a link; printf 'x\\r\\n' >"$(printf 'caf\\351')"; : >empty`,
  conflict: `git switch -qc side; echo side >a; git commit -qam side; git switch -q main; echo main >a
    git commit -qam main; git merge side || true`,
  rebase: `git switch -qc side; echo side >a; git commit -qam side; git switch -q main; echo main >a
    git commit -qam main; git rebase side || true`,
  'intent-to-add': 'echo new >new; git add -N new; git rm -q --cached b',
  unborn: 'git switch -q --orphan fresh; echo first >first; git add first; echo second >second',
  detached: 'git switch -q --detach; git commit -q --allow-empty -m loose; echo changed >b',
  'split-index': 'git config core.splitIndex true; git update-index --split-index; echo changed >a; echo new >new',
  'sparse-index': 'git sparse-checkout set --sparse-index other; echo changed >a; echo staged >b; git add b',
  marked: 'git update-index --assume-unchanged a; git update-index --skip-worktree b; echo 1 >a; echo 2 >b',
  'file-for-folder': 'git rm -qr dir; echo file >dir; rm a; mkdir a; echo inside >a/inside',
};

/** Creates a repository with `a`, `b` and `dir/c` committed, and runs a script in it. */
export async function untidyRepository(machine, path, script = '', ...options) {
  const work = await machine.emptyRepository(path, ...options);
  await work.sh(`mkdir dir; echo '${path}' >a; echo b >b; echo c >dir/c; git add .; git commit -qm first\n${script}`);
  return work;
}

/** What a user sees of a worktree: its status, stash, branches, remotes, index and files. */
export function viewOf(work) {
  return work.sh(`export GIT_OPTIONAL_LOCKS=0
    git status --porcelain=v2 --branch; git stash list --format='%H %gs'; git remote -v; git tag; git ls-files -sv
    git branch -vv | grep -v '^\\* (' | tr -s ' '; git worktree list | sort
    find . -name .git -prune -o -type l -printf '%p -> %l\\n' -o -type f -printf '%p %m ' -exec cksum {} \\; | sort`);
}
