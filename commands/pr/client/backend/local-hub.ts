import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterHubChange } from '../../../../shared/after-change/after-hub-change.ts';
import { getSetting } from '../../../../shared/config/settings.ts';
import { Exit, type ExitCode, Failure, UsageError } from '../../../../shared/errors/failure.ts';
import { lastValue } from '../../../../shared/git/config/config.ts';
import { currentUser } from '../../../../shared/git/config/user.ts';
import { copyObjects } from '../../../../shared/git/objects/object-store.ts';
import type { Ident } from '../../../../shared/git/patches/apply-mbox.ts';
import type { Hub } from '../../../../shared/hub/hub.ts';
import { readStream } from '../../../../shared/process/read-stream.ts';
import { exitCodeFor, outcomeOf } from '../../../../shared/relay/report.ts';
import type { Person } from '../../../../shared/requests/events/event-format.ts';
import { RequestIndex } from '../../../../shared/requests/index/request-index.ts';
import { readRules } from '../../../../shared/requests/rules.ts';
import { printHints, printNotice } from '../../../../shared/terminal/output.ts';
import { formatTable } from '../../../../shared/terminal/table.ts';
import { hintsForReports, reportRow } from '../../../../shared/ui/peer-reports.ts';
import { syncShowingProgress } from '../../../../shared/ui/sync-progress.ts';
import type { OperationContext } from '../../operations/context.ts';
import { DEFAULT_EVENT_TIMEOUT, type EventCommand } from '../../operations/events/event-queue.ts';
import { streamPatches } from '../../operations/read/print.ts';
import { runOperation } from '../../operations/run-operation.ts';
import { createWriteLock } from '../../operations/store/write-lock.ts';
import { parseTimeLimit, TIME_LIMIT_DESCRIPTION } from '../../shell-command.ts';
import type { RequestBackend } from './request-backend.ts';

/** These limits only keep the input within what Node can hold, since the owner of a hub is trusted. */
const LOCAL_LIMITS = { series: 256 * 2 ** 20, patches: 10_000, comment: 16 * 2 ** 20 };

/** What the operations on a local hub have done so far. */
export interface HubActivity {
  /** Whether the user has asked for a change. A command that only reads can still accept a request that has landed. */
  isWriteRequested: boolean;
  hasChangedRefs: boolean;
}

/** Opens a hub on this machine as a backend, whose operations run in this process. */
export async function openHubBackend(hub: Hub): Promise<RequestBackend> {
  const requestIndex = new RequestIndex(hub);
  const activity: HubActivity = { isWriteRequested: false, hasChangedRefs: false };
  const context = await localOperationContext(requestIndex, activity);
  const waitsForPeers = hub.peers.length > 0 && getSetting(hub.config, 'pushWait');

  return {
    repository: hub.name,
    hasPeers: hub.peers.length > 0,
    call: (call, params, patches = Buffer.alloc(0)) =>
      runOperation({ ...context, receivePatches: async () => () => patches }, call, params),
    print: async (params) => readStream(await streamPatches(context, params)),
    fetchBranch: (into, _repository, _branch, tip) => copyObjects(into, hub, [tip]),
    async fetchFromPeers() {
      // A peer that is down is not reported here, but by `finish`, when the change is sent.
      if (waitsForPeers) await syncShowingProgress(hub, { sends: false });
    },
    async finish() {
      await requestIndex.save();
      if (!activity.hasChangedRefs) return Exit.done;
      // A command that only reads may have accepted a request that has landed. It does not wait for the peers.
      const syncsNow = activity.isWriteRequested && waitsForPeers;
      const hasStarted = await afterHubChange(hub, { relay: !syncsNow });
      if (syncsNow) return syncAndReportFailures(hub);
      return hasStarted ? Exit.done : Exit.partly;
    },
  };
}

/**
 * Builds the context for operations on a hub on this machine, which note in `activity` what they do. Whoever can write
 * the hub's files can do anything to it, so the user is an admin.
 */
export async function localOperationContext(
  requestIndex: RequestIndex,
  activity: HubActivity,
): Promise<OperationContext> {
  const { hub } = requestIndex;
  const user = await currentUser();
  const ident = user ?? { name: 'unknown', email: '' };
  const syncHint = hub.peers.length > 0 ? ", and 'git relay sync' fetches the requests that peers have" : '';
  return {
    actor: { person: personFor(ident), isAdmin: true, maintains: [] },
    ident,
    repositories: {
      async loadIndexes(name) {
        if (name !== undefined && name !== hub.name) throw new Failure(`this hub is '${hub.name}', not '${name}'`);
        await requestIndex.refresh();
        return [requestIndex];
      },
    },
    limits: LOCAL_LIMITS,
    scratchDir: tmpdir(),
    notFoundHint: `'git pr ls' lists the requests${syncHint}`,
    async countWrite() {
      if (!user)
        throw new Failure('git does not know who you are', "set user.name and user.email with 'git config --global'");
      activity.isWriteRequested = true;
    },
    receivePatches: async () => () => Buffer.alloc(0),
    withWriteLock: createWriteLock(join(hub.gitDir, 'requests')),
    // The caller runs `afterHubChange` once, at the end of the command.
    async afterChange() {
      activity.hasChangedRefs = true;
    },
    rulesOf: ({ config }) => readRules(config),
    eventCommand: () => readEventCommand(hub),
    retiredNumber: async () => 0,
    findPerson: async (text) => parsePerson(text),
    registeredNames: async () => new Map(),
    urlOf: () => null,
  };
}

function readEventCommand({ config, gitDir }: Hub): EventCommand | undefined {
  const command = lastValue(config, 'pr.eventCommand');
  if (!command) return undefined;
  const timeout = lastValue(config, 'pr.eventTimeout') || DEFAULT_EVENT_TIMEOUT;
  const timeoutMs = parseTimeLimit(timeout);
  if (timeoutMs === undefined) throw new Failure(`pr.eventTimeout must be ${TIME_LIMIT_DESCRIPTION}, not '${timeout}'`);
  return { command, timeoutMs, dir: gitDir };
}

/** Syncs the hub with its peers, and reports those that could not be fully synced. */
async function syncAndReportFailures(hub: Hub): Promise<ExitCode> {
  const reports = await syncShowingProgress(hub);
  const unsynced = reports.filter((report) => outcomeOf(report) !== 'ok');
  for (const line of formatTable(unsynced.map((report) => reportRow(report, {})))) printNotice(...line);
  printHints(...hintsForReports(unsynced, {}));
  return exitCodeFor(reports);
}

/** On a local hub, a person is identified by their email address. */
function personFor({ name, email }: Ident): Person {
  return { id: `mailto:${email.toLowerCase()}`, name };
}

/** Parses a key's fingerprint, an email address, or `Name <address>`. */
function parsePerson(text: string): Person {
  if (/^SHA256:[A-Za-z0-9+/]{43}$/.test(text)) return { id: text, name: text };
  const [, name, email] = /^(?:(.*?)\s*<)?([^\s<>]+@[^\s<>]+)>?$/.exec(text) ?? [];
  if (!email) throw new UsageError(`'${text}' is neither an email address nor a key's fingerprint`);
  return personFor({ name: name || email, email });
}
