import type { ExitCode } from '../errors/failure.ts';

/** What Tab offers for a value: fixed words, the shell's own file names, or words looked up at that moment. */
export type Completer = readonly string[] | 'files' | ((typed: readonly string[]) => Promise<readonly string[]>);

export interface Option {
  readonly summary: string;
  /** Names the option's value. An option without one is a flag. */
  readonly value?: string;
  readonly short?: string;
  readonly many?: true;
  /** Shows the flag as `--[no-]name`. */
  readonly negatable?: true;
  readonly choices?: readonly string[];
  readonly complete?: Completer;
}

export interface Operand {
  readonly summary: string;
  /** What the synopsis calls it, if not its key. */
  readonly label?: string;
  readonly required?: true;
  readonly many?: true;
  readonly complete?: Completer;
}

type Options = Readonly<Record<string, Option>>;
type Operands = Readonly<Record<string, Operand>>;

type OptionValue<O> = O extends { many: true }
  ? string[]
  : O extends { choices: readonly (infer Choice)[] }
    ? Choice | undefined
    : O extends { value: string }
      ? string | undefined
      : boolean | undefined;
type OperandValue<O> = O extends { many: true } ? string[] : O extends { required: true } ? string : string | undefined;

export type OptionValues<O> = { readonly [K in keyof O]: OptionValue<O[K]> };
type Values<O, P> = OptionValues<O> & { readonly [K in keyof P]: OperandValue<P[K]> };

/** The one declaration that parsing, help, the man page and completion all come from. */
interface Declaration<O, P> {
  readonly name: string;
  readonly summary: string;
  /** Paragraphs for `-h` and the man page. */
  readonly details?: readonly string[];
  readonly options?: O;
  readonly operands?: P;
  /** Names a git command that takes every word we do not know. They arrive, in order, in the one operand. */
  readonly wraps?: string;
  // biome-ignore lint/suspicious/noConfusingVoidType: a command that returns nothing has succeeded
  run(values: Values<O, P>): Promise<ExitCode | void>;
}

export interface Command extends Omit<Declaration<Options, Operands>, 'run'> {
  run(values: Readonly<Record<string, unknown>>): ReturnType<Declaration<Options, Operands>['run']>;
}

export interface Group {
  readonly name: string;
  readonly summary: string;
  readonly commands: readonly Node[];
  /** Runs when the first word names none of `commands`. */
  readonly fallback?: Command;
}

export type Node = Command | Group;

export function command<
  const O extends Options = Record<never, never>,
  const P extends Operands = Record<never, never>,
>(declaration: Declaration<O, P>): Command {
  return declaration as unknown as Command;
}

export function isGroup(node: Node): node is Group {
  return 'commands' in node;
}

export interface Found {
  readonly node: Node;
  /** The words that name it, from `git` on. */
  readonly title: string;
  readonly rest: readonly string[];
}

/** Follows the words down to the command, or to the group where they stop making sense. */
export function find(node: Node, words: readonly string[], title = `git ${node.name}`): Found {
  const child = isGroup(node) ? node.commands.find(({ name }) => name === words[0]) : undefined;
  return child ? find(child, words.slice(1), `${title} ${child.name}`) : { node, title, rest: words };
}

/** Every command under a node, by its title. */
export function allCommands(node: Node, title = `git ${node.name}`): [string, Command][] {
  if (!isGroup(node)) return [[title, node]];
  const own: [string, Command][] = node.fallback ? [[title, node.fallback]] : [];
  return [...own, ...node.commands.flatMap((child) => allCommands(child, `${title} ${child.name}`))];
}
