import type { Group } from '../../shared/cli/command.ts';
import { advertise } from './advertise.ts';
import { attic } from './attic.ts';
import { backup } from './backup.ts';
import { clone } from './clone.ts';
import { forget } from './forget.ts';
import { hostCommands } from './host.ts';
import { init } from './init.ts';
import { keyCommands } from './key.ts';
import { ls } from './ls.ts';
import { mirror } from './mirror.ts';
import { peerAdd } from './peer/add.ts';
import { peerCompact } from './peer/compact.ts';
import { peerLs } from './peer/ls.ts';
import { peerRm } from './peer/rm.ts';
import { peerSet } from './peer/set.ts';
import { recover } from './recover.ts';
import { restore } from './restore.ts';
import { rm } from './rm.ts';
import { show } from './show.ts';
import { snapshots } from './snapshots.ts';
import { verify } from './verify.ts';

const peerCommands: Group = {
  name: 'peer',
  summary: 'manage the repositories that a hub exchanges refs with',
  commands: [peerAdd, peerLs, peerSet, peerCompact, peerRm],
};

/** All commands of `git hub`, in the order in which the help lists them. */
export const program: Group = {
  name: 'hub',
  summary: 'create and manage hubs, their peers and their attic',
  commands: [
    init,
    clone,
    recover,
    backup,
    ls,
    show,
    rm,
    peerCommands,
    hostCommands,
    keyCommands,
    attic,
    snapshots,
    restore,
    forget,
    mirror,
    verify,
    advertise,
  ],
};
