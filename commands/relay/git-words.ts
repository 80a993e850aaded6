/** The words meant for a git command that we wrap. */
export interface GitWords {
  readonly options: readonly string[];
  readonly operands: readonly string[];
}

/** The options of push, pull and fetch whose value may be the next word. */
const TAKES_VALUE =
  /^(-[a-zA-Z]*[osX]|--(push-option|repo|receive-pack|exec|upload-pack|strategy|strategy-option|cleanup|depth|deepen|shallow-since|shallow-exclude|refmap|negotiation-tip|server-option|filter))$/;

export function splitGitWords(words: readonly string[], verb: 'push' | 'pull' | 'fetch'): GitWords {
  const [options, operands, rest]: [string[], string[], string[]] = [[], [], [...words]];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    const takesValue =
      (TAKES_VALUE.test(word) && !/^-[osXS]./.test(word)) ||
      (verb === 'push' && word === '--recurse-submodules') ||
      (verb === 'fetch' && /^(-j|--jobs)$/.test(word));
    if (word === '--') operands.push(...rest.splice(0));
    else if (!word.startsWith('-')) operands.push(word);
    else options.push(word, ...(takesValue ? rest.splice(0, 1) : []));
  }
  return { options, operands };
}

/** Whether one of these options is given. git also takes the start of a long one, and short ones run together. */
export function hasOption({ options }: GitWords, ...names: string[]): boolean {
  return options.some((word) =>
    names.some((name) => {
      if (!name.startsWith('--')) return /^-[^-]/.test(word) && word.replace(/[osXS].*/, '').includes(name.slice(1));
      const given = word.replace(/=.*/s, '');
      return given === name || (given.length > '--xx'.length && name.startsWith(given));
    }),
  );
}
