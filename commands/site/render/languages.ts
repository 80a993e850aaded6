import type { LanguageFn } from 'highlight.js';

/** A language that can be highlighted. Its grammar is loaded when it is first needed. */
export interface Language {
  load(): Promise<{ default: LanguageFn }>;
  /** Other names, separated by spaces: file extensions, whole file names, interpreters, and tags of code fences. */
  readonly aliases?: string;
  /** The languages that may occur within this one, separated by spaces. */
  readonly embeds?: string;
}

/** The languages, by the names that highlight.js gives them. */
export const LANGUAGES: Readonly<Record<string, Language>> = {
  bash: { load: () => import('highlight.js/lib/languages/bash'), aliases: 'sh zsh ksh fish bashrc zshrc' },
  c: { load: () => import('highlight.js/lib/languages/c'), aliases: 'h' },
  clojure: { load: () => import('highlight.js/lib/languages/clojure'), aliases: 'clj cljs edn' },
  cmake: { load: () => import('highlight.js/lib/languages/cmake'), aliases: 'cmakelists.txt' },
  cpp: { load: () => import('highlight.js/lib/languages/cpp'), aliases: 'cc cxx c++ hpp hh hxx' },
  csharp: { load: () => import('highlight.js/lib/languages/csharp'), aliases: 'cs c#' },
  css: { load: () => import('highlight.js/lib/languages/css') },
  dart: { load: () => import('highlight.js/lib/languages/dart') },
  diff: { load: () => import('highlight.js/lib/languages/diff'), aliases: 'patch' },
  dockerfile: { load: () => import('highlight.js/lib/languages/dockerfile'), aliases: 'containerfile', embeds: 'bash' },
  elixir: { load: () => import('highlight.js/lib/languages/elixir'), aliases: 'ex exs' },
  erlang: { load: () => import('highlight.js/lib/languages/erlang'), aliases: 'erl hrl' },
  go: { load: () => import('highlight.js/lib/languages/go'), aliases: 'golang' },
  haskell: { load: () => import('highlight.js/lib/languages/haskell'), aliases: 'hs' },
  ini: {
    load: () => import('highlight.js/lib/languages/ini'),
    aliases: 'toml cfg service gitconfig editorconfig npmrc',
  },
  java: { load: () => import('highlight.js/lib/languages/java') },
  javascript: {
    load: () => import('highlight.js/lib/languages/javascript'),
    aliases: 'js mjs cjs jsx node',
    embeds: 'xml',
  },
  json: { load: () => import('highlight.js/lib/languages/json'), aliases: 'jsonc jsonl json5' },
  julia: { load: () => import('highlight.js/lib/languages/julia'), aliases: 'jl' },
  kotlin: { load: () => import('highlight.js/lib/languages/kotlin'), aliases: 'kt kts' },
  latex: { load: () => import('highlight.js/lib/languages/latex'), aliases: 'tex' },
  lisp: { load: () => import('highlight.js/lib/languages/lisp'), aliases: 'el' },
  lua: { load: () => import('highlight.js/lib/languages/lua') },
  makefile: { load: () => import('highlight.js/lib/languages/makefile'), aliases: 'mk make gnumakefile' },
  markdown: { load: () => import('highlight.js/lib/languages/markdown'), aliases: 'md', embeds: 'xml' },
  nix: { load: () => import('highlight.js/lib/languages/nix') },
  objectivec: { load: () => import('highlight.js/lib/languages/objectivec'), aliases: 'm mm objc' },
  ocaml: { load: () => import('highlight.js/lib/languages/ocaml'), aliases: 'ml mli' },
  perl: { load: () => import('highlight.js/lib/languages/perl'), aliases: 'pl pm' },
  php: { load: () => import('highlight.js/lib/languages/php') },
  powershell: { load: () => import('highlight.js/lib/languages/powershell'), aliases: 'ps1 pwsh' },
  protobuf: { load: () => import('highlight.js/lib/languages/protobuf'), aliases: 'proto' },
  python: { load: () => import('highlight.js/lib/languages/python'), aliases: 'py pyi' },
  r: { load: () => import('highlight.js/lib/languages/r') },
  ruby: { load: () => import('highlight.js/lib/languages/ruby'), aliases: 'rb gemfile rakefile' },
  rust: { load: () => import('highlight.js/lib/languages/rust'), aliases: 'rs' },
  scala: { load: () => import('highlight.js/lib/languages/scala'), aliases: 'sbt' },
  scheme: { load: () => import('highlight.js/lib/languages/scheme'), aliases: 'scm rkt' },
  scss: { load: () => import('highlight.js/lib/languages/scss') },
  shell: {
    load: () => import('highlight.js/lib/languages/shell'),
    aliases: 'console shell-session shellsession sh-session',
    embeds: 'bash',
  },
  sql: { load: () => import('highlight.js/lib/languages/sql') },
  swift: { load: () => import('highlight.js/lib/languages/swift') },
  typescript: { load: () => import('highlight.js/lib/languages/typescript'), aliases: 'ts mts cts tsx', embeds: 'xml' },
  vim: { load: () => import('highlight.js/lib/languages/vim'), aliases: 'vimrc' },
  xml: {
    load: () => import('highlight.js/lib/languages/xml'),
    aliases: 'html htm xhtml svg vue plist',
    embeds: 'css javascript',
  },
  yaml: { load: () => import('highlight.js/lib/languages/yaml'), aliases: 'yml' },
};

const LANGUAGE_BY_ALIAS = new Map(
  Object.entries(LANGUAGES).flatMap(([language, { aliases }]) =>
    [language, ...(aliases?.split(' ') ?? [])].map((name): [string, string] => [name, language]),
  ),
  // On a forge, `shell` means a script. To highlight.js it means a session with prompts.
).set('shell', 'bash');

/** Returns the key in `LANGUAGES` for a name or an alias, in any letter case. */
export function findLanguage(name: string | undefined): string | undefined {
  return LANGUAGE_BY_ALIAS.get(name?.toLowerCase() ?? '');
}

/** Returns a file's language, going by its extension, its whole name, or its `#!` line. */
export function detectLanguage(fileName: string, text: string): string | undefined {
  const extension = /\.([^.]+)$/.exec(fileName)?.[1];
  const wholeName = /^(.*file|CMakeLists\.txt)$/i.test(fileName) ? fileName : undefined;
  const interpreter = /^#!\S*\/(?:env +(?:-S +)?)?([a-z]+)/.exec(text.slice(0, 200))?.[1];
  return findLanguage(extension) ?? findLanguage(wholeName) ?? findLanguage(interpreter);
}
