import * as v from 'valibot';
import { Failure, UsageError } from '../../../../shared/errors/failure.ts';
import { Wire } from '../../../../shared/git/wire.ts';
import { API, CALLS, type CallName, PrintParams } from '../../operations/calls.ts';
import { tooLargeFailure } from '../../operations/limits.ts';
import { streamPatches } from '../../operations/read/print.ts';
import { runOperation } from '../../operations/run-operation.ts';
import type { ClientCommand } from '../ssh/client-command.ts';

/** JSON spells a control character in six bytes, and the other parameters need a little room. */
const JSON_GROWTH = 6;
const JSON_EXTRA = 16_384;

/**
 * What `git pr` speaks. The command gives the version, the call and two lengths; stdin has the parameters as JSON, then
 * the patches. After the greeting, stdout has the result as JSON, or for `print` the mbox.
 */
export async function serveApi(clientCommand: ClientCommand, words: readonly string[]): Promise<void> {
  const [version, call = '', ...lengths] = words;
  const [jsonLength = 0, length = 0] = lengths.map(Number);
  const { client, context } = clientCommand;
  if (version !== API.version || (call !== 'print' && !Object.hasOwn(CALLS, call)))
    throw new Failure(`the server does not know '${call}' in version ${version}`, "upgrade the server's git-relay");
  if (lengths.length !== 2 || !lengths.every((text) => /^\d{1,12}$/.test(text)))
    throw new UsageError('two lengths must follow the call');
  if (jsonLength > JSON_GROWTH * context.limits.comment + JSON_EXTRA) throw tooLargeFailure(context.limits, 'comment');

  const wire = new Wire(client.stdin);
  const head = await wire.take(jsonLength);
  if (head.length < jsonLength) throw new Failure('the upload was cut off', 'send it again');
  clientCommand.upload = { chunks: wire.rest(), length };
  if (call === 'print') {
    for await (const chunk of await streamPatches(clientCommand.context, paramsIn(head, PrintParams)))
      await client.out(chunk);
  } else
    await client.out(
      `${JSON.stringify(await runOperation(clientCommand.context, call as CallName, paramsIn(head, CALLS[call as CallName].params)))}\n`,
    );
}

function paramsIn<Schema extends v.GenericSchema>(json: Buffer, schema: Schema): v.InferOutput<Schema> {
  try {
    return v.parse(schema, JSON.parse(json.toString()));
  } catch (error) {
    const key = v.isValiError(error) ? v.getDotPath(error.issues[0]) : null;
    throw new UsageError(
      `the server does not understand ${key ? `the parameter '${key}'` : 'the parameters'}`,
      "upgrade the server's git-relay",
    );
  }
}
