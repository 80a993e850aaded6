import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { completeBranches } from '../../shared/ui/hub-options.ts';
import { readMailboxes } from './client/mailbox.ts';
import { atPlace, placeOptions, repositoryAt } from './client/place.ts';
import { present } from './client/present.ts';
import { base, IMPORT_DETAILS, importOptions, SUMMARIES } from './options.ts';
import { outcomeReport } from './render/reports.ts';

export const importMail = command({
  name: 'import',
  summary: SUMMARIES.import,
  details: IMPORT_DETAILS,
  options: { ...importOptions, base: { ...base, complete: completeBranches }, ...placeOptions, json },
  operands: {
    mbox: {
      many: true,
      summary: 'an mbox, a mail, a Maildir or a folder of mails, also gzipped; by default stdin',
      complete: 'files',
    },
  },
  run: (values) =>
    atPlace(values, async (place) => {
      const { keeper } = place;
      const mbox = await readMailboxes(values.mbox);
      const request = values.request === undefined ? undefined : await place.request();
      const params = { repository: repositoryAt(place), request, fresh: values.new, target: values.base };
      await keeper.catchUp();
      await present(await keeper.call('import', params, mbox), values.json, outcomeReport);
    }),
});
