import { once } from 'node:events';
import { SMTPServer } from 'smtp-server';

/** An SMTP server on a loopback port, which `git send-email` uses in this folder. Returns what it has received. */
export async function mailServerFor(world, work) {
  const received = [];
  const server = new SMTPServer({
    authOptional: true,
    disabledCommands: ['STARTTLS'],
    disableReverseLookup: true,
    name: 'localhost',
    async onData(stream, { envelope }, done) {
      const text = Buffer.concat(await stream.toArray()).toString('latin1');
      received.push({ text: text.replaceAll('\r\n', '\n'), to: envelope.rcptTo.map(({ address }) => address).sort() });
      done();
    },
  });
  const listener = server.listen(0, '127.0.0.1');
  await once(listener, 'listening');
  world.atEnd(() => new Promise((resolve) => server.close(resolve)));
  const settings = { smtpServer: '127.0.0.1', smtpServerPort: listener.address().port, smtpDomain: 'localhost' };
  for (const [name, value] of Object.entries(settings)) await work.git('config', `sendemail.${name}`, String(value));
  return received;
}

/** Mails, with one character for each byte, as a mail program saves them. */
export function mboxOf(mails) {
  const escaped = mails.map(
    (text) => `From mboxrd@z Thu Jan  1 00:00:00 1970\n${text.replace(/^(>*From )/gm, '>$1')}\n`,
  );
  return Buffer.from(escaped.join(''), 'latin1');
}

/** The value of a mail's header, on one line. */
export function headerOf(text, name) {
  const headers = text.split('\n\n', 1)[0].replace(/\n[ \t]+/g, ' ');
  return new RegExp(`^${name}: (.*)`, 'im').exec(headers)?.[1];
}

const ENCODINGS = {
  '8bit': (bytes) => bytes,
  base64: (bytes) => `${Buffer.from(bytes, 'latin1').toString('base64').replace(/.{76}/g, '$&\n')}\n`,
  'quoted-printable': (bytes) =>
    bytes
      .replace(/[^\n -<>-~]| $/gm, (letter) => `=${letter.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`)
      .replace(/[^=\n]{60}(?=.)/g, '$&=\n'),
};

/** The text of a mail. `minute` orders it among the others, and `answers` is the id of the mail that it replies to. */
export function mail({ id, minute, subject, body, from = 'Ada <ada@example.org>', answers, ...form }) {
  const { encoding = '8bit', type = 'text/plain; charset=UTF-8' } = form;
  return [
    'Received: from inner.example.org by private.example.org',
    `From: ${from}`,
    `Date: ${new Date(Date.UTC(2024, 0, 1, 0, minute)).toUTCString().replace('GMT', '+0000')}`,
    `Subject: ${subject}`,
    `Message-ID: <${id}@example.org>`,
    ...(answers ? [`In-Reply-To: <${answers}@example.org>`] : []),
    'MIME-Version: 1.0',
    `Content-Type: ${type}`,
    `Content-Transfer-Encoding: ${encoding}`,
    '',
    ENCODINGS[encoding](Buffer.from(body).toString('latin1')),
  ].join('\n');
}

/** The body of a patch that adds a file of one line. */
export function patchBodyAdding(path, line, message = `Why ${path}.`) {
  const diff = `diff --git a/${path} b/${path}\nnew file mode 100644\n--- /dev/null\n+++ b/${path}\n@@ -0,0 +1 @@\n+${line}\n`;
  return `${message}\n\nSigned-off-by: Ada <ada@example.org>\n---\n${diff}-- \n2.39.5\n`;
}

// The people who answer in `sampleThread`.
export const BOB = 'Bob <bob@example.org>';
export const EVE = 'Eve <eve@example.org>';
export const ZOE = 'Zoe <zoe@example.org>';

/** Two versions of two patches and their discussion, in every form that mail takes, by id. */
export function sampleThread() {
  const cover = (words) => `${words}\n\nAda (2):\n  Add a\n  Add b\n\n-- \n2.39.5\n`;
  const html = `<div>Works &amp; is <b>fast</b>.<br><br>Tested-by: Zoe &lt;<a href="mailto:zoe@example.org">zoe@example.org</a>&gt;</div><blockquote>Acked-by: Zoe &lt;zoe@example.org&gt;</blockquote>`;
  const mails = [
    { id: 'v1-0', subject: '[PATCH 0/2] Two files', body: cover('First try.') },
    { id: 'v1-1', answers: 'v1-0', subject: '[PATCH 1/2] Add a', body: patchBodyAdding('a', 'first') },
    { id: 'v1-2', answers: 'v1-0', subject: '[PATCH 2/2] Add b', body: patchBodyAdding('b', 'first') },
    {
      id: 'old',
      answers: 'v1-1',
      from: BOB,
      subject: 'Re: [PATCH 1/2] Add a',
      body: `From here on, fine.\n>From a quote.\n\nAcked-by: ${BOB}\n`,
    },
    { id: 'v2-0', answers: 'v1-0', subject: '[PATCH v2 0/2] Two better files', body: cover('Second try.') },
    {
      id: 'v2-1',
      answers: 'v2-0',
      subject: '[PATCH v2 1/2] Add a',
      encoding: 'quoted-printable',
      body: patchBodyAdding('a', `größe = ${'x'.repeat(100)} `, 'From now on.\n>From then on.'),
    },
    {
      id: 'v2-2',
      answers: 'v2-0',
      subject: '[PATCH v2 2/2] Add b',
      encoding: 'base64',
      body: `Some chatter.\n\n-- >8 --\n${patchBodyAdding('b', 'second')}`,
    },
    {
      id: 'one',
      answers: 'v2-2',
      from: BOB,
      subject: 'Re: [PATCH v2 2/2] Add b',
      body: `> Tested-by: ${BOB}\n\nReviewed-by: ${BOB}\n`,
    },
    {
      id: 'html',
      answers: 'v2-0',
      from: ZOE,
      subject: 'AW: [PATCH v2 0/2] Two better files',
      type: 'text/html; charset=UTF-8',
      encoding: 'base64',
      body: html,
    },
    { id: 'forged', answers: 'v2-1', from: EVE, subject: 'Re: [PATCH v2 1/2] Add a', body: `Reviewed-by: ${BOB}\n` },
    {
      id: 'deep',
      answers: 'forged',
      from: EVE,
      subject: 'Re: [PATCH v2 1/2] Add a',
      body: `I meant:\n\nAcked-by: ${EVE}\n`,
    },
  ];
  return Object.fromEntries(mails.map((one, minute) => [one.id, mail({ ...one, minute })]));
}
