import { Failure } from '../errors/failure.ts';

export function newerFormatError(subject: string, version: string): Failure {
  return new Failure(
    `${subject} has format version ${version}, which this git-relay does not know`,
    'upgrade git-relay',
  );
}
