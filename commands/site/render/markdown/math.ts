// Formulas in TeX, with GitHub's delimiters. They become MathML, which browsers show without a script or a web font.

import type { StateBlock, StateInline, Token } from 'markdown-it';

/** Captures the formula in `` $`x`$ ``, `$$x$$` or `$x$`. In "$5 and $6", the second sign closes nothing. */
const INLINE_FORMULA =
  /\$`([^`]{1,2000})`\$|\$\$([^$]{1,2000})\$\$|\$(?![\s$])((?:\\.|[^$\\\n`]){1,2000})(?<!\s)\$(?!\w)/y;
const MAX_BLOCK_LINES = 200;

export function parseMathInline(state: StateInline, silent: boolean): boolean {
  if (state.src[state.pos] !== '$' || /\w/.test(state.src.charAt(state.pos - 1))) return false;
  INLINE_FORMULA.lastIndex = state.pos;
  const match = INLINE_FORMULA.exec(state.src);
  if (!match || INLINE_FORMULA.lastIndex > state.posMax) return false;
  if (!silent) {
    const token = state.push('code_inline', 'code', 0);
    token.info = 'math';
    token.content = match[1] ?? match[2] ?? match[3] ?? '';
  }
  state.pos += match[0].length;
  return true;
}

/** Reads lines between `$$` and `$$` as a fenced block of the language `math`. */
export function parseMathBlock(state: StateBlock, startLine: number, endLine: number, silent: boolean): boolean {
  const lineAt = (line: number): string =>
    state.src.slice((state.bMarks[line] ?? 0) + (state.tShift[line] ?? 0), state.eMarks[line]);
  if (!lineAt(startLine).startsWith('$$')) return false;
  let text = '';
  for (let line = startLine; line < Math.min(endLine, startLine + MAX_BLOCK_LINES) && !state.isEmpty(line); line++) {
    text += `${lineAt(line)}\n`;
    const end = text.indexOf('$$', 2);
    if (end < 0) continue;
    if (text.slice(end + 2).trim() !== '') return false;
    if (silent) return true;
    const token = state.push('fence', 'code', 0);
    token.info = 'math';
    token.content = text.slice(2, end);
    state.line = line + 1;
    return true;
  }
  return false;
}

export function isFormula({ type, info }: Token): boolean {
  return (type === 'fence' || type === 'code_inline') && info.trim() === 'math';
}

/** Returns a function that turns a formula's token into MathML. A formula with an error stays code. */
export async function loadFormulaRenderer(): Promise<(token: Token) => void> {
  const { default: temml } = await import('temml');
  return (token) => {
    const isBlock = token.type === 'fence';
    try {
      const markup = temml.renderToString(token.content, { displayMode: isBlock, throwOnError: true });
      token.content = isBlock ? `<div class="formula">${markup}</div>` : markup;
      token.type = isBlock ? 'html_block' : 'html_inline';
    } catch {
      // The token is still one of code.
    }
  };
}
