import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { UsageError } from '../../shared/errors/failure.ts';
import { placeOptions, requestOperand } from './client/place.ts';
import { change } from './client/present.ts';
import { revoke, SUMMARIES } from './options.ts';

export const allow = command({
  name: 'allow',
  summary: SUMMARIES.allow,
  details: ['They may then add revisions, edit, close and reopen it.'],
  options: { revoke, ...placeOptions, json },
  operands: {
    request: requestOperand,
    person: { summary: "their key's fingerprint; or their name on a server, their email address on a hub" },
  },
  async run(values) {
    const [request, person] =
      values.person === undefined ? [undefined, values.request] : [values.request, values.person];
    if (person === undefined) throw new UsageError('missing <person>');
    return change({ ...values, request }, 'allow', { person, revoke: values.revoke });
  },
});
