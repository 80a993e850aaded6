import { test } from 'vitest';
import { locate, PACKAGES } from './programs.ts';
import { World } from './world.ts';

export { eventually } from './wait.ts';

/** Like `scenario`, for a test that needs these programs. If one is missing, it is skipped and names the package. */
export function scenarioWith(...programs) {
  return (name, body) =>
    test(name, async (context) => {
      const missing = programs.find((program) => !locate(program));
      if (missing) context.skip(`needs ${missing}, from the package ${PACKAGES[missing]}`);
      const world = new World();
      let hasFinished = false;
      context.onTestFinished(() => world.end({ mayStillBeUsed: !hasFinished }));
      await body(world, context);
      hasFinished = true;
    });
}

/** Declares a test that gets a new `World`, which is ended after it: `scenario(title, async (world) => ...)`. */
export const scenario = scenarioWith();

/** A `scenario` that needs OpenSSH's server. */
export const sshScenario = scenarioWith('sshd');
