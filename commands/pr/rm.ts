import { command } from '../../shared/cli/command.ts';
import { dryRun, json } from '../../shared/cli/options.ts';
import { placeOptions, requestOperand } from './client/place.ts';
import { change } from './client/present.ts';
import { SUMMARIES } from './options.ts';

export const rm = command({
  name: 'rm',
  summary: SUMMARIES.rm,
  details: ["Peers follow. The hub's attic keeps what it held, and its number is not given out again."],
  options: { 'dry-run': dryRun, ...placeOptions, json },
  operands: { request: { ...requestOperand, required: true, summary: 'its number, <repository>/<number> or URL' } },
  run: (values) => change(values, 'remove', { dryRun: values['dry-run'] }),
});
