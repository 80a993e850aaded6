import type { Group } from '../../shared/cli/command.ts';
import { build } from './build.ts';
import { refresh } from './refresh.ts';
import { rm } from './rm.ts';
import { serve } from './serve.ts';

export const program: Group = {
  name: 'site',
  summary: 'publish code and patch requests as a static web site with feeds',
  commands: [build, serve, rm, refresh],
};
