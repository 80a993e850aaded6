import { lastValue, setConfig } from '../../../shared/git/config.ts';
import { headRef, type Oid, shortRef } from '../../../shared/git/refs.ts';
import type { Context } from '../../../shared/hub/context.ts';
import type { Summary } from '../operations/results.ts';

// A branch remembers its request, and the last of its tips that the request is known to hold.

export async function currentBranch({ repository }: Context): Promise<string | undefined> {
  const ref = repository && (await headRef(repository));
  return ref && shortRef(ref);
}

export async function rememberedRequest(context: Context): Promise<string | undefined> {
  const branch = await currentBranch(context);
  return branch && lastValue(context.config, `branch.${branch}.prRequest`);
}

/** The branch's tip when it was last checked out from the request, or sent to it. */
export function rememberedTip({ config }: Context, branch: string, request: Summary): Oid | undefined {
  const same = lastValue(config, `branch.${branch}.prRequest`) === keyOf(request);
  return same ? lastValue(config, `branch.${branch}.prTip`) : undefined;
}

export async function remember({ repository }: Context, branch: string, request: Summary, tip?: Oid): Promise<void> {
  if (!repository) return;
  await setConfig(repository, `branch.${branch}.prRequest`, keyOf(request));
  await setConfig(repository, `branch.${branch}.prTip`, tip ?? '');
}

/** With its id, so that it still means this request if another hub gave out the same number. */
function keyOf({ number, id }: Summary): string {
  return `${number}-${id}`;
}
