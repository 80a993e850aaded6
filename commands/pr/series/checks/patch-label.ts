import type { Mail } from '../../../../shared/requests/mail/read-mails.ts';

const MAX_LABEL_TITLE_LENGTH = 60;

/** Returns how errors and warnings refer to the patch at `index` of a series: `patch 2 ('Fix the parser')`. */
export function formatPatchLabel(mail: Mail | undefined, index: number): string {
  const label = `patch ${index + 1}`;
  return mail?.title ? `${label} ('${mail.title.slice(0, MAX_LABEL_TITLE_LENGTH)}')` : label;
}
