// The declarations of commands. Parsing, help, the man pages and Tab completion are all derived from them.
import type { ExitCode } from '../errors/failure.ts';

/**
 * What Tab offers for a value: a fixed list, file names, or the result of a function that is given the words typed so
 * far.
 */
export type Completer = readonly string[] | 'files' | ((typed: readonly string[]) => Promise<readonly string[]>);

/** The declaration of an option. Its key in `options` is its long name. */
export interface Option {
  /** The description in help, in lower case and without a full stop. */
  readonly summary: string;
  /** The name of the option's value in help, such as `path`. An option without a value is a flag. */
  readonly value?: string;
  /** A one-letter alias, without its dash. */
  readonly short?: string;
  /** The option may be repeated, and its value is a list. Otherwise the last value is used. */
  readonly many?: true;
  /** The flag is shown and completed as `--[no-]name`. */
  readonly negatable?: true;
  /** The only values that are accepted. */
  readonly choices?: readonly string[];
  readonly complete?: Completer;
}

/** The declaration of an argument that is identified by its position. */
export interface Operand {
  readonly summary: string;
  /** The operand's name in help, if that differs from its key. */
  readonly label?: string;
  readonly required?: true;
  /** The operand takes all remaining words, as a list. Only the last operand may do so. */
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

/** The parsed values of these option declarations. */
export type OptionValues<O> = { readonly [K in keyof O]: OptionValue<O[K]> };
type ArgumentValues<O, P> = OptionValues<O> & { readonly [K in keyof P]: OperandValue<P[K]> };

/**
 * A command as it is written. `O` and `P` are its options and operands, which determine the type of the values for
 * `run`.
 */
interface CommandDeclaration<O, P> {
  readonly name: string;
  /** One line for the list of commands, in lower case and without a full stop. */
  readonly summary: string;
  /** Paragraphs for `-h` and the man page. */
  readonly details?: readonly string[];
  readonly options?: O;
  /** The operands, in the order in which they are typed. */
  readonly operands?: P;
  /**
   * The git command that this one wraps. Every word that is not a declared flag goes, in order, to the only operand.
   */
  readonly wraps?: string;
  // biome-ignore lint/suspicious/noConfusingVoidType: a command that returns nothing has succeeded
  run(values: ArgumentValues<O, P>): Promise<ExitCode | void>;
}

/** A command whose option and operand types are erased, so that different commands fit in one list. */
export interface Command extends Omit<CommandDeclaration<Options, Operands>, 'run'> {
  run(values: Readonly<Record<string, unknown>>): ReturnType<CommandDeclaration<Options, Operands>['run']>;
}

/** A command that has subcommands, such as `git hub` or `git hub peer`. */
export interface Group {
  readonly name: string;
  readonly summary: string;
  readonly commands: readonly CommandNode[];
  /** The command to run when the next word is not the name of one of `commands`. */
  readonly fallback?: Command;
}

/** A command or a group in the tree of commands. */
export type CommandNode = Command | Group;

/** Declares a command, and infers the type of the values that `run` receives from its options and operands. */
export function command<
  const O extends Options = Record<never, never>,
  const P extends Operands = Record<never, never>,
>(declaration: CommandDeclaration<O, P>): Command {
  return declaration as unknown as Command;
}

export function isGroup(node: CommandNode): node is Group {
  return 'commands' in node;
}

/** The command or group that a command line names. */
export interface ResolvedCommand {
  readonly node: CommandNode;
  /** The full name, such as `git hub peer add`. */
  readonly fullName: string;
  /** The words that follow the name. */
  readonly args: readonly string[];
}

/**
 * Follows the leading words from `node` down the tree of commands. Stops at a command, or at a group that has no
 * subcommand named by the next word.
 */
export function resolveCommand(
  node: CommandNode,
  words: readonly string[],
  fullName = `git ${node.name}`,
): ResolvedCommand {
  const child = isGroup(node) ? node.commands.find(({ name }) => name === words[0]) : undefined;
  return child ? resolveCommand(child, words.slice(1), `${fullName} ${child.name}`) : { node, fullName, args: words };
}

/** Lists every command in or under `node`, each with its full name. */
export function listCommands(node: CommandNode, fullName = `git ${node.name}`): [string, Command][] {
  if (!isGroup(node)) return [[fullName, node]];
  const subcommands = node.commands.flatMap((child) => listCommands(child, `${fullName} ${child.name}`));
  return node.fallback ? [[fullName, node.fallback], ...subcommands] : subcommands;
}
