import { completePeers } from '../../../shared/ui/hub-options.ts';

/** The operand with which `job add` and `job rm` name a job's source or peer. */
export const targetOperand = {
  label: 'repo-or-peer',
  summary: "a peer's alias, a repository's folder, or host:path for one on an SSH host; by default, this repository",
  complete: completePeers,
} as const;
