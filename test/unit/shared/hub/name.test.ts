import { expect, test } from 'vitest';
import { UsageError } from '../../../../shared/errors/failure.ts';
import {
  closestHubName,
  findBrokenNameRule,
  freeHubName,
  hubNameForFolder,
  nameLimits,
  parseHubName,
} from '../../../../shared/hub/name.ts';

const DEFAULT_LIMITS = nameLimits([]);

test('a folder in any script gives a valid name that can be recognised', () => {
  const limits = { depth: 2, length: 80 };
  const folders = ['проект', 'статья', '项目', 'Straße', 'été', 'έργο', '한글'.normalize('NFD'), '🚀', '1½'];
  const names = folders.map((folder) => hubNameForFolder(folder, limits));
  expect(names).toEqual(['proekt', 'statya', 'XiangMu', 'Strasse', 'ete', 'ergo', 'HanGeul', 'rocket', '11-2']);
  expect(names.map((name) => findBrokenNameRule(name, limits)).filter(Boolean)).toEqual([]);
});

test.each(['a', 'My_Project-2.0', 'forge.example.org/team/tool', 'user.github.io', 'x'.repeat(80)])(
  '%s is a hub name',
  (name) => {
    expect(parseHubName(name, DEFAULT_LIMITS)).toBe(name);
  },
);

test.each([
  ['', 'empty'],
  ['/etc', 'empty'],
  ['a//b', 'empty'],
  ['../a', 'start and end'],
  ['-rf', 'start and end'],
  ['a/b_', 'start and end'],
  ['my project', "not ' '"],
  ['a;b', "not ';'"],
  ['été', "not 'é'"],
  ['a.git', "'.git'"],
  ['a.GIT/b', "'.git'"],
  ['a/b/c/d', 'relay.maxNamespaceDepth'],
  ['x'.repeat(81), 'relay.maxHubNameLength'],
])("'%s' is refused with the rule that it breaks, and the closest name is valid", (text, rule) => {
  expect(() => parseHubName(text, DEFAULT_LIMITS)).toThrow(UsageError);
  expect(() => parseHubName(text, DEFAULT_LIMITS)).toThrow(rule);
  expect(findBrokenNameRule(closestHubName(text, DEFAULT_LIMITS), DEFAULT_LIMITS)).toBeUndefined();
});

test.each([
  ['My Project (old)', 'My-Project-old'],
  ['.dotfiles', 'dotfiles'],
  ['project.git', 'project'],
])("the folder '%s' gives the name %s", (folder, name) => {
  expect(hubNameForFolder(folder, DEFAULT_LIMITS)).toBe(name);
});

test("a new hub is named after its folder, then with the folder's parent, then with a number", () => {
  const nameBeside = (...taken) => freeHubName('/home/me/work/site', new Set(taken), DEFAULT_LIMITS);
  expect(nameBeside()).toBe('site');
  expect(nameBeside('site')).toBe('work/site');
  expect(nameBeside('site', 'work/site')).toBe('site-2');
  expect(nameBeside('site', 'work/site', 'site-2')).toBe('site-3');
});

test('a name that differs from a taken one only in case is not free', () => {
  expect(freeHubName('/home/me/work/Site', new Set(['site']), DEFAULT_LIMITS)).toBe('work/Site');
});

test('a free name keeps within the limits on depth and length', () => {
  expect(freeHubName('/home/me/work/site', new Set(['site']), { depth: 0, length: 80 })).toBe('work-site');
  const limits = { depth: 2, length: 4 };
  const name = freeHubName('/home/me/work/site', new Set(['site']), limits);
  expect(name).not.toBe('site');
  expect(findBrokenNameRule(name, limits)).toBeUndefined();
});
