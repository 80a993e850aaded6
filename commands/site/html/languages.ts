import type { LanguageFn } from 'highlight.js';

export interface Language {
  load(): Promise<{ default: LanguageFn }>;
  /** Its other names: file endings, whole file names, interpreters, and what people write after a code fence. */
  readonly also?: string;
  readonly embeds?: string;
}

export const LANGUAGES: Readonly<Record<string, Language>> = {
  bash: { load: () => import('highlight.js/lib/languages/bash'), also: 'sh zsh ksh shell bashrc zshrc' },
  c: { load: () => import('highlight.js/lib/languages/c'), also: 'h' },
  clojure: { load: () => import('highlight.js/lib/languages/clojure'), also: 'clj cljs edn' },
  cmake: { load: () => import('highlight.js/lib/languages/cmake'), also: 'cmakelists.txt' },
  cpp: { load: () => import('highlight.js/lib/languages/cpp'), also: 'cc cxx c++ hpp hh hxx' },
  csharp: { load: () => import('highlight.js/lib/languages/csharp'), also: 'cs' },
  css: { load: () => import('highlight.js/lib/languages/css') },
  dart: { load: () => import('highlight.js/lib/languages/dart') },
  diff: { load: () => import('highlight.js/lib/languages/diff'), also: 'patch' },
  dockerfile: { load: () => import('highlight.js/lib/languages/dockerfile'), also: 'containerfile', embeds: 'bash' },
  elixir: { load: () => import('highlight.js/lib/languages/elixir'), also: 'ex exs' },
  erlang: { load: () => import('highlight.js/lib/languages/erlang'), also: 'erl hrl' },
  go: { load: () => import('highlight.js/lib/languages/go') },
  haskell: { load: () => import('highlight.js/lib/languages/haskell'), also: 'hs' },
  ini: { load: () => import('highlight.js/lib/languages/ini'), also: 'toml cfg service gitconfig editorconfig npmrc' },
  java: { load: () => import('highlight.js/lib/languages/java') },
  javascript: {
    load: () => import('highlight.js/lib/languages/javascript'),
    also: 'js mjs cjs jsx node',
    embeds: 'xml',
  },
  json: { load: () => import('highlight.js/lib/languages/json'), also: 'jsonc jsonl json5' },
  julia: { load: () => import('highlight.js/lib/languages/julia'), also: 'jl' },
  kotlin: { load: () => import('highlight.js/lib/languages/kotlin'), also: 'kt kts' },
  latex: { load: () => import('highlight.js/lib/languages/latex'), also: 'tex' },
  lisp: { load: () => import('highlight.js/lib/languages/lisp'), also: 'el' },
  lua: { load: () => import('highlight.js/lib/languages/lua') },
  makefile: { load: () => import('highlight.js/lib/languages/makefile'), also: 'mk make gnumakefile' },
  markdown: { load: () => import('highlight.js/lib/languages/markdown'), also: 'md', embeds: 'xml' },
  nix: { load: () => import('highlight.js/lib/languages/nix') },
  objectivec: { load: () => import('highlight.js/lib/languages/objectivec'), also: 'm mm objc' },
  ocaml: { load: () => import('highlight.js/lib/languages/ocaml'), also: 'ml mli' },
  perl: { load: () => import('highlight.js/lib/languages/perl'), also: 'pl pm' },
  php: { load: () => import('highlight.js/lib/languages/php') },
  protobuf: { load: () => import('highlight.js/lib/languages/protobuf'), also: 'proto' },
  python: { load: () => import('highlight.js/lib/languages/python'), also: 'py pyi' },
  r: { load: () => import('highlight.js/lib/languages/r') },
  ruby: { load: () => import('highlight.js/lib/languages/ruby'), also: 'rb gemfile rakefile' },
  rust: { load: () => import('highlight.js/lib/languages/rust'), also: 'rs' },
  scala: { load: () => import('highlight.js/lib/languages/scala'), also: 'sbt' },
  scheme: { load: () => import('highlight.js/lib/languages/scheme'), also: 'scm rkt' },
  scss: { load: () => import('highlight.js/lib/languages/scss') },
  sql: { load: () => import('highlight.js/lib/languages/sql') },
  swift: { load: () => import('highlight.js/lib/languages/swift') },
  typescript: { load: () => import('highlight.js/lib/languages/typescript'), also: 'ts mts cts tsx', embeds: 'xml' },
  vim: { load: () => import('highlight.js/lib/languages/vim'), also: 'vimrc' },
  xml: {
    load: () => import('highlight.js/lib/languages/xml'),
    also: 'html htm xhtml svg vue plist',
    embeds: 'css javascript',
  },
  yaml: { load: () => import('highlight.js/lib/languages/yaml'), also: 'yml' },
};

const BY_NAME = new Map(
  Object.entries(LANGUAGES).flatMap(([language, { also }]) =>
    [language, ...(also?.split(' ') ?? [])].map((name): [string, string] => [name, language]),
  ),
);

export function languageNamed(name: string | undefined): string | undefined {
  return BY_NAME.get(name?.toLowerCase() ?? '');
}

/** By a file's ending, its whole name, or its `#!` line. */
export function languageOf(name: string, text: string): string | undefined {
  const interpreter = /^#!\S*\/(?:env +(?:-S +)?)?([a-z]+)/.exec(text.slice(0, 200))?.[1];
  const whole = /^(.*file|CMakeLists\.txt)$/i.test(name) ? name : undefined;
  return languageNamed(/\.([^.]+)$/.exec(name)?.[1]) ?? languageNamed(whole) ?? languageNamed(interpreter);
}
