import { Failure } from '../../../shared/errors/failure.ts';
import { formatSize } from '../series/size-limit.ts';
import type { SizeLimits } from './context.ts';

/** Builds the error for a series or a text that exceeds its size limit. */
export function tooLargeFailure(limits: SizeLimits, limit: 'series' | 'comment'): Failure {
  const subject = limit === 'series' ? 'series' : 'text';
  return new Failure(`the ${subject} is larger than ${formatSize(limits[limit])} (limits.${limit})`);
}
