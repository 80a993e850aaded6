/** Limits the search, since each check starts a process or two and a repository can have any number of refs. */
const MAX_CHECKS = 128;

/**
 * Finds the items that make a check of the whole list fail, by checking halves, earlier items first. After `maxChecks`
 * checks, the items that are still undecided count as failing.
 */
export async function findFailingItems<T>(
  items: readonly T[],
  passes: (part: readonly T[]) => Promise<boolean>,
  maxChecks = MAX_CHECKS,
): Promise<T[]> {
  let checkCount = 0;
  const search = async (part: readonly T[]): Promise<T[]> => {
    if (part.length === 0) return [];
    checkCount++;
    if (checkCount > maxChecks) return [...part];
    if (await passes(part)) return [];
    if (part.length === 1) return [...part];
    const half = Math.ceil(part.length / 2);
    return (await search(part.slice(0, half))).concat(await search(part.slice(half)));
  };
  return search(items);
}
