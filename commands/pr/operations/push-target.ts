import { Failure } from '../../../shared/errors/failure.ts';
import type { Oid, Refs } from '../../../shared/git/refs/refs.ts';
import { FOR_PREFIX, HEADS } from '../../../shared/hub/refnames.ts';

/** The prefix of the refs under which a server offers requests for fetching. */
export const PULL_PREFIX = 'refs/pull/';

/** What a push to `refs/for/<branch>/<topic>` is aimed at. `tip` is the branch's current tip. */
export interface PushTarget {
  readonly branch: string;
  readonly tip: Oid;
  /** Empty if the push names no topic. */
  readonly topic: string;
}

/** The push options (`git push -o`) of a push to `refs/for/`. */
export interface RequestPushOptions {
  readonly title?: string;
  readonly description?: string;
  readonly request?: string;
  readonly review?: boolean;
  readonly draft?: boolean;
  readonly topic?: string;
}

const MAX_TOPIC_LENGTH = 200;

/** Parses a pushed ref and the push options. As in Gerrit, options may also follow the ref: `%topic=fix,review`. */
export function parseRequestPush(
  ref: string,
  pushOptions: readonly string[],
  branches: Refs,
): { target: PushTarget; options: RequestPushOptions } {
  const [, before, after = ''] = /^(.*)%(.*)$/.exec(ref) ?? [];
  const isBranch = (name: string): boolean => branches.has(HEADS + name.slice(FOR_PREFIX.length));
  // A branch or a topic may have a % in its name.
  const hasOptions =
    before !== undefined &&
    !isBranch(ref) &&
    (/^(topic|title|description|request)=/.test(after) || (isBranch(before) && !after.includes('/')));
  const options = parsePushOptions([...(hasOptions ? after.split(',') : []), ...pushOptions]);
  const target = parsePushTarget(hasOptions ? before : ref, branches);
  if (target.topic && options.topic && target.topic !== options.topic)
    throw new Failure(`the push names two topics, '${target.topic}' and '${options.topic}'`, 'give one of them');
  const topic = options.topic || target.topic;
  if (topic.length > MAX_TOPIC_LENGTH) throw new Failure(`the topic is longer than ${MAX_TOPIC_LENGTH} characters`);
  return { target: { ...target, topic }, options };
}

/** Splits a ref into branch and topic. git cannot have both `a` and `a/b` as branches, so at most one branch fits. */
function parsePushTarget(ref: string, branches: Refs): PushTarget {
  const parts = ref.slice(FOR_PREFIX.length).split('/');
  for (let length = 1; length <= parts.length; length++) {
    const branch = parts.slice(0, length).join('/');
    const topic = parts.slice(length).join('/');
    const tip = branches.get(HEADS + branch);
    if (tip !== undefined) return { branch, tip, topic };
  }
  if (branches.size === 0)
    throw new Failure(
      'this repository has no branch to compare your commits with',
      "send them as patches, with 'pr create'",
    );
  throw new Failure(
    `'${ref}' names no branch of this repository`,
    `push to ${FOR_PREFIX}<branch> or ${FOR_PREFIX}<branch>/<topic>`,
  );
}

function parsePushOptions(pushOptions: readonly string[]): RequestPushOptions {
  const entries = pushOptions.map((option) => {
    if (option === 'review' || option === 'draft') return [option, true];
    const [, name, value] = /^(topic|title|description|request)=(.*)$/s.exec(option) ?? [];
    if (name !== undefined) return [name, value];
    throw new Failure(
      `unknown push option '${option}'`,
      'there are topic=<name>, title=<title>, description=<text>, request=<number>, draft and review',
    );
  });
  return Object.fromEntries(entries);
}

/** Returns the ref from which a request is fetched: `refs/pull/7/head` for `project/7`. */
export function pullRef(name: string): string {
  return `${PULL_PREFIX}${name.slice(name.lastIndexOf('/') + 1)}/head`;
}
