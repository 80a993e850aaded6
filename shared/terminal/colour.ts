import picocolors from 'picocolors';
import { type OutputText, plainText } from './styled-text.ts';

/** When to print in colour, as in git's `color.ui`. */
export type ColourMode = 'auto' | 'always' | 'never';

/** The pieces of text that make up one line of output. */
export type OutputLine = readonly OutputText[];

/** The picocolors function for each style. */
const COLOUR_OF_STYLE = { good: 'green', warn: 'yellow', bad: 'red', dim: 'dim', bold: 'bold' } as const;

const WITH_COLOUR = picocolors.createColors(true);
const WITHOUT_COLOUR = picocolors.createColors(false);

let colourMode: ColourMode = 'auto';

/** Sets when all later output is in colour. `NO_COLOR` in the environment overrides it. */
export function setColourMode(mode: ColourMode): void {
  colourMode = mode;
}

/** Joins the pieces of a line into a string that is safe to write to `stream`, in colour if that is enabled. */
export function formatLine(line: OutputLine, stream: NodeJS.WriteStream = process.stdout): string {
  const colours = isColourEnabled(stream) ? WITH_COLOUR : WITHOUT_COLOUR;
  const formatPiece = (text: OutputText): string =>
    typeof text === 'string' ? plainText(text) : colours[COLOUR_OF_STYLE[text.style]](plainText(text));
  return line.map(formatPiece).join('');
}

/** Checks whether a stream is a terminal that understands escape sequences. */
export function supportsEscapeSequences(stream: NodeJS.WriteStream): boolean {
  return stream.isTTY === true && process.env.TERM !== 'dumb';
}

/** Decides as git does. picocolors' own detection looks at stdout only, and colours even a pipe when `CI` is set. */
function isColourEnabled(stream: NodeJS.WriteStream): boolean {
  if (process.env.NO_COLOR) return false;
  return colourMode === 'auto' ? supportsEscapeSequences(stream) : colourMode === 'always';
}
