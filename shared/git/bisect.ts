/** Each check starts a process or two, and a repository can have any number of refs. */
const MOST_CHECKS = 128;

/**
 * Finds the items that make a check of all of them fail, by checking halves. Earlier items are decided first. Once the
 * checks are used up, those that are left count as failing.
 */
export async function findFailing<T>(
  items: readonly T[],
  passes: (part: readonly T[]) => Promise<boolean>,
): Promise<T[]> {
  let checks = 0;
  const search = async (part: readonly T[]): Promise<T[]> => {
    if (part.length === 0 || ++checks > MOST_CHECKS) return [...part];
    if (await passes(part)) return [];
    if (part.length === 1) return [...part];
    const half = Math.ceil(part.length / 2);
    return (await search(part.slice(0, half))).concat(await search(part.slice(half)));
  };
  return search(items);
}
