import * as v from 'valibot';
import { Failure, UsageError } from '../../../../shared/errors/failure.ts';
import { ByteReader } from '../../../../shared/git/protocol/byte-reader.ts';
import { API, CALLS, type CallName, PrintParams } from '../../operations/calls.ts';
import { streamPatches } from '../../operations/read/print.ts';
import { runOperation } from '../../operations/run-operation.ts';
import { tooLargeFailure } from '../../operations/too-large.ts';
import type { ClientCommand } from '../ssh/client-command.ts';

/** JSON spells a control character in six bytes, so a comment can grow by this factor. */
const MAX_JSON_BYTES_PER_BYTE = 6;
/** The room for a call's parameters other than its comment. */
const MAX_OTHER_PARAMS_BYTES = 16_384;

/**
 * Serves a call from `git pr`. The arguments are the API's version, the call's name and two lengths. Stdin has that
 * many bytes of JSON parameters and then of patches. After the greeting, stdout gets the result as JSON, or for `print`
 * the mbox.
 */
export async function serveApi(clientCommand: ClientCommand, args: readonly string[]): Promise<void> {
  const [version, call = '', ...lengths] = args;
  const [jsonLength = 0, patchesLength = 0] = lengths.map(Number);
  const { client, context } = clientCommand;
  if (version !== API.version || (call !== 'print' && !Object.hasOwn(CALLS, call)))
    throw new Failure(`the server does not know '${call}' in version ${version}`, "upgrade the server's git-relay");
  if (lengths.length !== 2 || !lengths.every((text) => /^\d{1,12}$/.test(text)))
    throw new UsageError('two lengths must follow the call');
  const maxJsonLength = MAX_JSON_BYTES_PER_BYTE * context.limits.comment + MAX_OTHER_PARAMS_BYTES;
  if (jsonLength > maxJsonLength) throw tooLargeFailure(context.limits, 'comment');

  const reader = new ByteReader(client.stdin);
  const paramsJson = await reader.take(jsonLength);
  if (paramsJson.length < jsonLength) throw new Failure('the upload was cut off', 'send it again');
  clientCommand.upload = { chunks: reader.rest(), length: patchesLength };
  if (call === 'print') {
    const mbox = await streamPatches(context, parseParams(paramsJson, PrintParams));
    for await (const chunk of mbox) await client.out(chunk);
    return;
  }
  const callName = call as CallName;
  const result = await runOperation(context, callName, parseParams(paramsJson, CALLS[callName].params));
  await client.out(`${JSON.stringify(result)}\n`);
}

function parseParams<Schema extends v.GenericSchema>(json: Buffer, schema: Schema): v.InferOutput<Schema> {
  try {
    return v.parse(schema, JSON.parse(json.toString()));
  } catch (error) {
    const key = v.isValiError(error) ? v.getDotPath(error.issues[0]) : null;
    throw new UsageError(
      `the server does not understand ${key ? `the parameter '${key}'` : 'the parameters'}`,
      "upgrade the server's git-relay",
    ).withCause(error);
  }
}
