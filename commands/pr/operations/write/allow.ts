import { displayNameOf } from '../../../../shared/requests/person-names.ts';
import type { CallParams } from '../calls.ts';
import type { OperationContext } from '../context.ts';
import type { ChangeOutcome } from '../results.ts';
import { requirePermission } from '../store/find-request.ts';
import { findRequestToChange, recordChange } from '../store/record-change.ts';
import { loadNamer } from '../store/repositories.ts';

/** Allows a person to revise a request, or with `params.revoke` takes that permission back. */
export async function setAllowed(context: OperationContext, params: CallParams<'allow'>): Promise<ChangeOutcome> {
  const earlier = await findRequestToChange(context, params.request);
  requirePermission(context, earlier, 'allow');
  const allowed = !params.revoke;
  // A permission can be revoked under the name that it was granted to.
  const grantee = allowed ? undefined : earlier.request.allowed.find(({ name }) => name === params.person);
  const person = grantee ?? (await context.findPerson(params.person));
  const namer = await loadNamer(context, earlier.requestIndex);
  const personName = displayNameOf(namer(person));
  return recordChange(context, earlier, ({ name, request }) => {
    const wasAllowed = request.allowed.some(({ id }) => id === person.id);
    if (wasAllowed === allowed) {
      const message = `${personName} ${allowed ? 'is already' : 'was not'} allowed to revise ${name}`;
      return { drafts: [], outcome: 'unchanged', message };
    }
    return {
      drafts: [{ body: { kind: 'allow', person, allowed } }],
      outcome: allowed ? 'allowed' : 'revoked',
      message: `${personName} may ${allowed ? 'now' : 'no longer'} revise ${name}`,
    };
  });
}
