import fc from 'fast-check';
import { expect, test } from 'vitest';
import { isReply } from '../../../../../commands/pr/mail/detect-reply.ts';
import { groupIntoSeries } from '../../../../../commands/pr/mail/group-into-series.ts';
import { missingPatchNumbers, patchMailsOf } from '../../../../../commands/pr/mail/posted-series.ts';
import { parseReplyTrailers } from '../../../../../commands/pr/mail/reply-trailers.ts';
import { mailFromInfo } from '../../../../../shared/requests/mail/read-mails.ts';
import { patchBodyAdding } from '../../../../support/mail.ts';

const from = { name: 'Bob', email: 'bob@example.org' };
const ACK = 'Acked-by: Bob <bob@example.org>';

function mail(id, subject, time, parents = []) {
  const patch = Buffer.from(/ 0+\//.test(subject) ? '' : patchBodyAdding('a', id));
  const mail = mailFromInfo({ subject, patch, message: Buffer.alloc(0) }, Buffer.alloc(0));
  return { id, subject, time, parents, mail, from, text: '', attachments: [], isUnsent: false };
}

test.each([
  [ACK, [ACK]],
  ['ACKED-BY:\u00a0Bob <BOB@example.org>  ', ['Acked-by: Bob <BOB@example.org>']],
  ['Acked-by: bob@example.org', [ACK]],
  [`${ACK} # on arm64`, [`${ACK} # on arm64`]],
  ['Acked-by: Bob <bob@example.org<mailto:bob@example.org>>', [ACK]],
  [`> ${ACK}\n  ${ACK}\nWith that, ${ACK}`, []],
  [`Hm.\n-- \n${ACK}`, []],
  [`No.\n\n-----Original Message-----\nFrom: Ada\n\n${ACK}`, []],
  [`No.\n\nFrom: Ada\nSent: Monday\n\n${ACK}`, []],
  [`Try this:\n-- >8 --\nFix\n\n${ACK}`, []],
  ['Signed-off-by: Bob <bob@example.org>', []],
])('the reply %j gives its sender these trailers', (text, own) => {
  expect(parseReplyTrailers({ text, from })).toEqual({ own, foreign: [] });
});

test.each([
  'Acked-by: Bob <eve@example.org>',
  'Acked-by: Bob',
  'Acked-by: bob@example.org <eve@example.org>',
  'Acked-by: Eve <eve@example.org> <bob@example.org>',
  `${ACK} # Eve <eve@example.org>`,
  'Acked-by: eve@example.org <bob@example.org>',
  'Acked-by: \x1b[2J <bob@example.org>',
])('%j is reported, not applied', (text) => {
  expect(parseReplyTrailers({ text, from })).toEqual({ own: [], foreign: [text] });
});

test('a reply is known in any language, and a subsystem is not taken for one', () => {
  const replies = ['Re: [PATCH] a', '[list] RE: a', 'AW: Re: [RFC 1/2] a', '回复：[PATCH] a'];
  const others = ['[PATCH] re: fix', '[list] [PATCH v2] sv: [x] fix', 'net: fix'];
  expect([...replies, ...others].filter((subject) => isReply({ subject }))).toEqual(replies);
});

test('versions come out whole and in order, whenever their mails are dated', () => {
  const tags = ['[PATCH N]', '[list] [PATCH v2 N]', '[PATCHv3 net-next N]', '[PATCH v3 RESEND N]'];
  const property = fc.property(fc.array(fc.nat(20), { minLength: 16, maxLength: 16 }), (times) => {
    const mails = tags.flatMap((tag, round) =>
      [0, 1, 2, 3].map((number) => {
        const parents = number === 0 ? [] : [`${round}-0`];
        return mail(
          `${round}-${number}`,
          `${tag.replace(/N]/, `${number}/3]`)} Title`,
          times[4 * round + number],
          parents,
        );
      }),
    );
    const postedVersions = groupIntoSeries(mails.sort((a, b) => a.time - b.time));
    expect(postedVersions.map(({ version }) => version)).toEqual([1, 2, 3, 3]);
    for (const postedSeries of postedVersions) {
      expect(missingPatchNumbers(postedSeries)).toEqual([]);
      expect(
        new Set([postedSeries.mailsByNumber.get(0), ...patchMailsOf(postedSeries)].map(({ id }) => id[0])).size,
      ).toBe(1);
    }
  });
  fc.assert(property, { seed: 5 });
});

test('a patch that is missing from one thread is not taken from another', () => {
  const mails = [
    mail('a0', '[PATCH 0/2] A', 0),
    mail('a1', '[PATCH 1/2] A', 1, ['a0']),
    mail('b0', '[PATCH 0/2] B', 2),
    mail('b2', '[PATCH 2/2] B', 3, ['b0']),
  ];
  expect(groupIntoSeries(mails).map(missingPatchNumbers)).toEqual([['2/2'], ['1/2']]);
  expect(groupIntoSeries(mails.filter(({ id }) => id !== 'b0')).map(missingPatchNumbers)).toEqual([['2/2'], ['1/2']]);
});

test('megabytes of blanks, dashes or trailers are read to the end', () => {
  for (const filler of [' ', '-', '\n', '- \n', ':<', `\n${ACK}\n`]) {
    const text = `Acked-by: x\nAcked-by: y${filler.repeat(2_000_000 / filler.length)}x\n${ACK}\n`;
    expect(parseReplyTrailers({ text, from }).own).toEqual([ACK]);
  }
});
