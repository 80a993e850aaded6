// `npm test` takes three shortcuts in the end-to-end tests, none of which changes what a test checks:
//
// - worlds are kept in memory, if the system has a large enough /dev/shm;
// - a starting point that many tests share is built once in each worker, and then copied;
// - ssh uses a key exchange and a cipher that take little processor time.
//
// GITRELAY_TEST_SHORTCUTS=0 turns them off. The other tests, the soak and the benchmarks never take them.
import { inject } from 'vitest';

/** The folder that holds this run's worlds and copies. Undefined if no shortcuts are taken. */
export const RUN_FOLDER = inject('runFolder');

/** Lines for an ssh config. */
export const CHEAP_SSH_ALGORITHMS = RUN_FOLDER
  ? ['KexAlgorithms curve25519-sha256', 'Ciphers aes128-gcm@openssh.com']
  : [];
