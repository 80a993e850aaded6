import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { replaceFile } from '../support/files.ts';

/** Debian's libfaketime, if it is installed. */
const LIBRARY = ['', ...(existsSync('/usr/lib') ? readdirSync('/usr/lib') : [])]
  .map((folder) => join('/usr/lib', folder, 'faketime/libfaketimeMT.so.1'))
  .find(existsSync);

/** Whether `setClock` has any effect. */
export const CAN_SET_CLOCK = LIBRARY !== undefined;

/** Gives the programs of this home a clock of their own. The times of files still come from the real one. */
export function giveOwnClock(home) {
  if (!CAN_SET_CLOCK) return;
  setClock(home, '+0');
  Object.assign(home.env, {
    LD_PRELOAD: LIBRARY,
    FAKETIME_TIMESTAMP_FILE: join(home.path, 'clock'),
    FAKETIME_NO_CACHE: '1',
    FAKETIME_DONT_FAKE_MONOTONIC: '1',
    NO_FAKE_STAT: '1',
  });
}

/** Sets the clock of a home, also for running programs, to an offset from the real time such as `-3h`. */
export function setClock(home, offset) {
  replaceFile(join(home.path, 'clock'), `${offset}\n`);
}
