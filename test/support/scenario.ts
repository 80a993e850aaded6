import { setTimeout as sleep } from 'node:timers/promises';
import { test } from 'vitest';
import { locate, PACKAGES } from './programs.ts';
import { World } from './world.ts';

/** A test with a world of its own. It is skipped, naming the package, if one of these programs is missing. */
export function scenarioWith(...programs) {
  return (name, body) =>
    test(name, async (context) => {
      const missing = programs.find((program) => !locate(program));
      if (missing) context.skip(`needs ${missing}, from the package ${PACKAGES[missing]}`);
      const world = new World();
      context.onTestFinished(() => world.end());
      await body(world, context);
    });
}

export const scenario = scenarioWith();
export const sshScenario = scenarioWith('sshd');

/** Waits for something that another process does. */
export async function eventually(check, patience = 60_000) {
  for (const deadline = Date.now() + patience; ; await sleep(100)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}
