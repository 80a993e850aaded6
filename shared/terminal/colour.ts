import { renderText, type Text } from './text.ts';

export type ColourMode = 'auto' | 'always' | 'never';

export type Line = readonly Text[];

let colourMode: ColourMode = 'auto';

export function setColourMode(mode: ColourMode): void {
  colourMode = mode;
}

export function formatLine(line: Line, stream: NodeJS.WriteStream = process.stdout): string {
  const terminal = stream.isTTY === true && process.env.TERM !== 'dumb';
  const colour = !process.env.NO_COLOR && (colourMode === 'always' || (colourMode === 'auto' && terminal));
  return line.map((text) => renderText(text, colour)).join('');
}
