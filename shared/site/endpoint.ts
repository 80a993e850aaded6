import { once } from 'node:events';
import type { AddressInfo, Server } from 'node:net';
import { hostname } from 'node:os';
import { Failure, hasCode, messageOf, UsageError } from '../errors/failure.ts';

export interface Endpoint {
  readonly host: string;
  readonly port: number;
}

/** Reads `host:port`, `[::1]:port`, or a port alone, which means loopback. */
export function parseEndpoint(text: string): Endpoint | undefined {
  const [, ipv6, name, port] = /^(?:(?:\[([\da-f:.]+)\]|([\w.-]+)):)?(\d{1,5})$/i.exec(text) ?? [];
  return port === undefined || Number(port) > 65_535
    ? undefined
    : { host: ipv6 ?? name ?? '127.0.0.1', port: Number(port) };
}

export function formatEndpoint({ host, port }: Endpoint): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}

/** The value of an option that says where to listen. */
export function endpointOption(option: string, text: string | undefined, example: string): Endpoint | undefined {
  const endpoint = text === undefined ? undefined : parseEndpoint(text);
  if (text !== undefined && !endpoint)
    throw new UsageError(`option '--${option}' takes an address and a port, such as ${example}, not '${text}'`);
  return endpoint;
}

/** What to tell others, who cannot connect to "every address". */
export function reachableAt({ host, port }: Endpoint): string {
  return formatEndpoint({ host: ['0.0.0.0', '::'].includes(host) ? hostname() : host, port });
}

/** Returns the endpoint with the port that it got. `option` is the one that chooses another. */
export async function listenOn(server: Server, endpoint: Endpoint, option: string): Promise<Endpoint> {
  await once(server.listen(endpoint.port, endpoint.host), 'listening').catch((error) => {
    const why = hasCode(error, 'EADDRINUSE') ? 'another program is listening there' : messageOf(error);
    throw new Failure(
      `cannot listen on ${formatEndpoint(endpoint)}: ${why}`,
      `choose another place with '--${option} <addr:port>'`,
    );
  });
  return { host: endpoint.host, port: (server.address() as AddressInfo).port };
}
