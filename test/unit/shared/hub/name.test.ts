import { expect, test } from 'vitest';
import { findBrokenNameRule, hubNameForFolder } from '../../../../shared/hub/name.ts';

test('a folder in any script gives a valid name that can be recognised', () => {
  const limits = { depth: 2, length: 80 };
  const folders = ['проект', 'статья', '项目', 'Straße', 'été', 'έργο', '한글'.normalize('NFD'), '🚀', '1½'];
  const names = folders.map((folder) => hubNameForFolder(folder, limits));
  expect(names).toEqual(['proekt', 'statya', 'XiangMu', 'Strasse', 'ete', 'ergo', 'HanGeul', 'rocket', '11-2']);
  expect(names.map((name) => findBrokenNameRule(name, limits)).filter(Boolean)).toEqual([]);
});
