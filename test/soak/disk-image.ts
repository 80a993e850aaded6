import { mkdirSync, rmSync, statfsSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { locate } from '../support/programs.ts';
import { eventually } from '../support/wait.ts';

/** Whether the soak may mount images. test/soak/run decides that. */
export const CAN_MOUNT = process.env.GITRELAY_SOAK_MOUNTS === '1';

/** EXT4_IOC_SHUTDOWN with EXT4_GOING_FLAGS_NOLOGFLUSH: the file system stops at once, and writes nothing more. */
const SHUT_DOWN =
  "import fcntl, os, struct, sys; fcntl.ioctl(os.open(sys.argv[1], os.O_RDONLY), 0x8004587d, struct.pack('I', 2))";

/** An ext4 file system in a file, mounted at `path`. Without `CAN_MOUNT` it is an ordinary folder. */
export class DiskImage {
  #image;

  constructor(path) {
    this.path = path;
    this.#image = `${path}.img`;
  }

  static async create(path) {
    const disk = new DiskImage(path);
    mkdirSync(path, { recursive: true });
    if (!CAN_MOUNT) return disk;
    await execa(locate('mkfs.ext4'), ['-q', '-m0', '-b4096', '-i4096', disk.#image, '256m']);
    await disk.#mount();
    rmSync(join(path, 'lost+found'), { recursive: true });
    return disk;
  }

  /** Writes to the image what the kernel still holds in memory. */
  async flush() {
    if (CAN_MOUNT) await execa('sync', ['--file-system', this.path]);
  }

  /** Discards all that has not been flushed, and mounts the image again. No process may be using it. */
  async cutPower() {
    await execa('/usr/bin/python3', ['-IS', '-c', SHUT_DOWN, this.path]);
    await this.unmount();
    await this.#mount();
    // The removal of the last filler may have been among what was discarded.
    this.free();
  }

  /** Takes all free space but this many bytes. */
  async fill(bytesLeft) {
    const { bavail, bsize } = statfsSync(this.path);
    // If others have taken space meanwhile, fallocate fails, and keeps what it has got.
    await execa('fallocate', ['-l', String(bavail * bsize - bytesLeft), join(this.path, 'filler')], { reject: false });
  }

  /** Gives back the space that `fill` took. */
  free() {
    rmSync(join(this.path, 'filler'), { force: true });
  }

  async unmount() {
    if (CAN_MOUNT) await eventually(() => execa('umount', [this.path]));
  }

  /** With a long commit interval, little reaches the image unless a program flushes it. */
  #mount() {
    return execa('mount', ['-o', 'loop,commit=300', this.#image, this.path]);
  }
}
