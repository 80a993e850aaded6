import { mkdirSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { Failure } from '../../../../shared/errors/failure.ts';
import { expectedRegistry, findBrokenHubs, summarizeUnreadableHub } from '../../../../shared/jobs/broken-hubs.ts';

const hubDir = mkdtempSync(join(tmpdir(), 'gr-hubs-'));
afterAll(() => rmSync(hubDir, { recursive: true, force: true }));

const config = [{ scope: 'global', key: 'relay.hubdir', value: hubDir }];
const REGISTERED = { id: 'id1', hasJobs: true, failing: false };
const UNREADABLE = summarizeUnreadableHub(new Failure('its config is empty', 'restore that file'));

const findBroken = (hubs, onDisk) => findBrokenHubs({ hubs }, new Map(Object.entries(onDisk)), config);

describe('findBrokenHubs', () => {
  const problems = (hubs, onDisk) => findBroken(hubs, onDisk).map(({ name, problem }) => `${name}: ${problem.message}`);

  test.each([
    ['still has its jobs', { project: { id: 'id1', hasJobs: true } }],
    ['has had its jobs removed', { project: { id: 'id1', hasJobs: false } }],
    ['was renamed', { renamed: { id: 'id1', hasJobs: true } }],
    ['was recreated and has jobs again', { project: { id: 'id2', hasJobs: true } }],
  ])('a hub that %s is not broken', (_, onDisk) => {
    expect(problems({ project: REGISTERED }, onDisk)).toEqual([]);
  });

  test('a hub that had jobs and is gone is broken, and a hint says how to stop expecting it', () => {
    const broken = findBroken({ project: REGISTERED }, { other: { id: 'id2', hasJobs: true } });
    expect(broken).toMatchObject([{ name: 'project', path: join(hubDir, 'project.git') }]);
    expect(broken[0].problem.message).toContain('is missing');
    expect(broken[0].problem.hints.join()).toContain('git relay job rm --hub project');
  });

  test('a hub that had no jobs and is gone is not broken', () => {
    expect(problems({ project: { hasJobs: false, failing: true } }, {})).toEqual([]);
  });

  test('a hub that was recreated without its jobs is broken', () => {
    expect(problems({ project: REGISTERED }, { project: { id: 'id2', hasJobs: false } })).toEqual([
      expect.stringMatching(/^project: .*recreated/),
    ]);
  });

  test('a link to an unplugged drive is missing, and a folder that is no longer a repository cannot be read', () => {
    symlinkSync(join(hubDir, 'unplugged'), join(hubDir, 'linked.git'));
    mkdirSync(join(hubDir, 'emptied.git'));
    expect(problems({ linked: REGISTERED, emptied: REGISTERED }, {})).toEqual([
      expect.stringMatching(/^linked: .*is missing/),
      expect.stringMatching(/^emptied: .*cannot be read/),
    ]);
  });

  test('an unreadable hub is broken with its own error, whether or not it had jobs', () => {
    expect(problems({}, { project: UNREADABLE })).toEqual(['project: its config is empty']);
    expect(problems({ project: REGISTERED }, { project: UNREADABLE })).toEqual(['project: its config is empty']);
  });
});

describe('expectedRegistry', () => {
  const next = (hubs, onDisk) =>
    expectedRegistry({ hubs }, new Map(Object.entries(onDisk)), findBroken(hubs, onDisk)).hubs;

  test('it lists the hubs that have jobs, under their current names', () => {
    const onDisk = { renamed: { id: 'id1', hasJobs: true }, plain: { id: 'id2', hasJobs: false } };
    expect(next({ project: REGISTERED }, onDisk)).toEqual({ renamed: REGISTERED });
  });

  test('a recreated hub keeps its old id, so that it is still reported at the next check', () => {
    expect(next({ project: REGISTERED }, { project: { id: 'id2', hasJobs: false } })).toEqual({
      project: { ...REGISTERED, failing: true },
    });
  });

  test('a hub that is back is no longer failing', () => {
    expect(next({ project: { ...REGISTERED, failing: true } }, { project: { id: 'id1', hasJobs: true } })).toEqual({
      project: REGISTERED,
    });
  });

  test('an unreadable hub is listed as failing, without jobs that it never had', () => {
    expect(next({}, { project: UNREADABLE })).toEqual({ project: { hasJobs: false, failing: true } });
  });
});
