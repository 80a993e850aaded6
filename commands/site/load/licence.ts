import { isRegularFile, MAX_SHOWN_BYTES } from './file-types.ts';
import type { LoadedRepository } from './repository.ts';
import type { TreeNode } from './tree.ts';

const LICENCE_FILE = /^((un)?licen[cs]e|copying)([._-][\w.-]+)?$/i;
const SOURCE_CODE = /\.(c|cpp|go|h|java|js|json|py|rb|rs|sh|ts|ya?ml|toml)$/i;
const MAX_LICENCE_FILES = 4;

/** What only one licence says, with blanks folded and in lower case. The first match counts. */
const LICENCES: readonly (readonly [name: string, pattern: RegExp])[] = [
  ['AGPL-3.0', /^.{0,200}gnu affero general public license version 3/],
  ['LGPL-3.0', /^.{0,200}gnu lesser general public license version 3/],
  ['LGPL-2.1', /^.{0,200}gnu lesser general public license version 2\.1/],
  ['GPL-3.0', /^.{0,200}gnu general public license version 3/],
  ['GPL-2.0', /^.{0,200}gnu general public license version 2/],
  ['Apache-2.0', /^.{0,200}apache license,? version 2\.0/],
  ['MPL-2.0', /^.{0,200}mozilla public license,? version 2\.0/],
  ['CC0-1.0', /^.{0,200}cc0 1\.0 universal/],
  ['Unlicense', /^.{0,200}this is free and unencumbered software released into the public domain/],
  [
    'MIT',
    /^.{0,400}permission is hereby granted, free of charge, to any person obtaining a copy of this software and associated documentation files.{0,500}the above copyright notice and this permission notice.{0,750}$/,
  ],
  [
    'ISC',
    /^.{0,400}permission to use, copy, modify, and(\/or)? distribute this software for any purpose with or without fee is hereby granted, provided.{0,750}$/,
  ],
  [
    'BSD-3-Clause',
    /^(?!.*advertising).{0,400}redistribution and use in source and binary forms.{0,600}neither the name.{0,1100}$/,
  ],
  ['BSD-2-Clause', /^(?!.*(advertising|endorse)).{0,400}redistribution and use in source and binary forms.{0,1300}$/],
];

/** Returns the licence files at the top of the default branch. */
export function findLicenceFiles({ tree }: LoadedRepository): TreeNode[] {
  return tree.root.children
    .filter(
      (node) => isRegularFile(node) && !node.isMissing && LICENCE_FILE.test(node.name) && !SOURCE_CODE.test(node.name),
    )
    .slice(0, MAX_LICENCE_FILES);
}

/** Returns the usual short name of the licence in a file, or the file's name if the text is not a well-known one. */
export async function loadLicenceName({ objects }: LoadedRepository, node: TreeNode): Promise<string> {
  const text = node.size > MAX_SHOWN_BYTES ? '' : (await objects.read(node.oid)).toString();
  return recogniseLicence(text) ?? node.name;
}

export function recogniseLicence(text: string): string | undefined {
  const words = text
    .replace(/[\s#*=]+/g, ' ')
    .trim()
    .toLowerCase();
  return LICENCES.find(([, pattern]) => pattern.test(words))?.[0];
}
