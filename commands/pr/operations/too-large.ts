import { Failure } from '../../../shared/errors/failure.ts';
import { formatSizeLimit } from '../series/limits/cost-meter.ts';
import type { SizeLimits } from './context.ts';

/** Builds the error for a series or a text that exceeds its size limit. */
export function tooLargeFailure(limits: SizeLimits, limit: 'series' | 'comment'): Failure {
  const subject = limit === 'series' ? 'series' : 'text';
  return new Failure(`the ${subject} is larger than ${formatSizeLimit(limits[limit])} (limits.${limit})`);
}
