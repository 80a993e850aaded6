import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterHubChange } from '../../../shared/after-change/after-hub-change.ts';
import { setting } from '../../../shared/config/settings.ts';
import { Exit, type ExitCode, Failure, UsageError } from '../../../shared/errors/failure.ts';
import type { Ident } from '../../../shared/git/am.ts';
import { copyObjects } from '../../../shared/git/objects.ts';
import { currentUser } from '../../../shared/git/user.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { collect } from '../../../shared/process/bytes.ts';
import { exitCodeFor, outcomeOf } from '../../../shared/relay/report.ts';
import type { Person } from '../../../shared/requests/events.ts';
import { RequestIndex } from '../../../shared/requests/request-index.ts';
import { formatTable, printHints, printNotice } from '../../../shared/terminal/output.ts';
import { hintsFor, reportRow } from '../../../shared/ui/peer-reports.ts';
import { syncShowingProgress } from '../../../shared/ui/sync-progress.ts';
import { writerLock } from '../operations/lock.ts';
import { perform } from '../operations/perform.ts';
import { print } from '../operations/print.ts';
import type { Desk, Session } from '../operations/session.ts';
import type { Keeper } from './keeper.ts';

/** Only what Node can hold: the hub's owner needs no protection from themselves. */
const LIMITS = { series: 256 * 2 ** 20, patches: 10_000, comment: 16 * 2 ** 20 };

interface HubDesk {
  readonly catalog: RequestIndex;
  /** Whether the user has asked for a change, and whether refs have moved. */
  readonly state: { asked: boolean; changed: boolean };
  sessionWith(patches?: Buffer): Session;
}

/** A hub on this machine. Whoever can write its files may do anything, so its user is an admin. */
export async function hubDesk(hub: Hub): Promise<HubDesk> {
  const catalog = new RequestIndex(hub);
  const user = await currentUser();
  const state = { asked: false, changed: false };
  const desk: Desk = {
    limits: LIMITS,
    scratch: tmpdir(),
    whereToLook: `'git pr ls' lists the requests${hub.peers.length > 0 ? ", and 'git relay sync' brings in those of peers" : ''}`,
    async catalogs(only) {
      if (only !== undefined && only !== hub.name) throw new Failure(`this hub is '${hub.name}', not '${only}'`);
      await catalog.refresh();
      return [catalog];
    },
    exclusively: writerLock(join(hub.gitDir, 'requests')),
    inTurn: (work) => work(),
    retiredNumber: async () => 0,
    findPerson: async (text) => personNamed(text),
    registeredNames: async () => new Map(),
    urlOf: () => null,
    changed() {
      state.changed = true;
    },
  };
  const ident = user ?? { name: 'unknown', email: '' };
  const sessionWith = (patches: Buffer = Buffer.alloc(0)): Session => ({
    ...{ desk, ident },
    actor: { person: personOf(ident), admin: true, maintains: [] },
    async spend() {
      if (!user)
        throw new Failure('git does not know who you are', "set user.name and user.email with 'git config --global'");
      state.asked = true;
    },
    input: async () => () => patches,
  });
  return { catalog, state, sessionWith };
}

export async function hubKeeper(hub: Hub): Promise<Keeper> {
  const { catalog, state, sessionWith } = await hubDesk(hub);
  const waits = hub.peers.length > 0 && setting(hub.config, 'pushWait');

  return {
    repository: hub.name,
    mayLag: hub.peers.length > 0,
    call: (call, params, patches) => perform(sessionWith(patches), call, params),
    print: async (params) => collect(await print(sessionWith(), params)),
    fetch: (into, _repository, _branch, tip) => copyObjects(into, hub, [tip]),
    async catchUp() {
      // A peer that is down is reported when we send.
      if (waits) await syncShowingProgress(hub, { sends: false });
    },
    async finish() {
      await catalog.save();
      if (!state.changed) return Exit.done;
      // A command that only reads may find that a request has landed. It does not wait to pass that on.
      const syncsNow = state.asked && waits;
      const started = await afterHubChange(hub, { relay: !syncsNow });
      if (syncsNow) return servePeers(hub);
      return started ? Exit.done : Exit.partly;
    },
  };
}

async function servePeers(hub: Hub): Promise<ExitCode> {
  const reports = await syncShowingProgress(hub);
  const troubled = reports.filter((report) => outcomeOf(report) !== 'ok');
  for (const line of formatTable(troubled.map((report) => reportRow(report, {})))) printNotice(...line);
  printHints(...hintsFor(troubled, {}));
  return exitCodeFor(reports);
}

function personOf({ name, email }: Ident): Person {
  return { id: `mailto:${email.toLowerCase()}`, name };
}

function personNamed(text: string): Person {
  if (/^SHA256:[A-Za-z0-9+/]{43}$/.test(text)) return { id: text, name: text };
  const [, name, email] = /^(?:(.*?)\s*<)?([^\s<>]+@[^\s<>]+)>?$/.exec(text) ?? [];
  if (!email) throw new UsageError(`'${text}' is neither an email address nor a key's fingerprint`);
  return personOf({ name: name || email, email });
}
