import { type Config, lastValue, readOwnConfigs } from '../git/config/config.ts';
import { hubNames, hubPath } from './hub.ts';

/** Returns the new path of a repository's hub, if the hub has moved together with the home or the hub directory. */
export async function findMovedHub(oldPath: string, config: Config): Promise<string | undefined> {
  const source = `relay-source.${lastValue(config, 'relay.backupName')}.path`;
  const paths = hubNames(config)
    .filter((name) => oldPath.endsWith(`/${name}.git`))
    .map((name) => hubPath(name, config));
  const configs = await readOwnConfigs(paths);
  return paths.find((path) => path !== oldPath && lastValue(configs.get(path) ?? [], source) !== undefined);
}
