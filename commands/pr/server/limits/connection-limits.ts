import type { ServerLimits } from '../settings.ts';

/**
 * Returns the reason to refuse a new connection from `addressGroup`, or undefined if the limits allow it. `openGroups`
 * has the address group of each connection that is open.
 */
export function findExceededConnectionLimit(
  { connections, connectionsPerAddress }: ServerLimits,
  openGroups: readonly string[],
  addressGroup: string,
): string | undefined {
  if (openGroups.length >= connections) return `more than ${connections} open connections (limits.connections)`;
  if (openGroups.filter((group) => group === addressGroup).length >= connectionsPerAddress)
    return `more than ${connectionsPerAddress} open connections from your address (limits.connectionsPerAddress)`;
  return undefined;
}
