import { chromium } from 'playwright-core';
import { locate } from './programs.ts';

/** It looks up no name, so it reaches nothing but files and addresses on loopback. */
const OFFLINE = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--no-proxy-server',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
];

/** A tab of Debian's Chromium, in a home of its own. `options` are those of a Playwright context. */
export async function openBrowser(world, options = {}) {
  const { env } = world.machine('visitor');
  const browser = await chromium.launch({ executablePath: locate('chromium'), args: OFFLINE, env });
  world.atEnd(() => browser.close());
  return (await browser.newContext(options)).newPage();
}
