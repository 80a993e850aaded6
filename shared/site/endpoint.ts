import { once } from 'node:events';
import type { AddressInfo, Server } from 'node:net';
import { hostname } from 'node:os';
import { Failure, hasErrorCode, messageOf, UsageError } from '../errors/failure.ts';

/** The address and TCP port on which a server listens. */
export interface Endpoint {
  readonly host: string;
  readonly port: number;
}

/** Parses `host:port`, `[::1]:port`, or a port alone, which means loopback. Returns undefined for anything else. */
export function parseEndpoint(text: string): Endpoint | undefined {
  const [, ipv6, name, port] = /^(?:(?:\[([\da-f:.]+)\]|([\w.-]+)):)?(\d{1,5})$/i.exec(text) ?? [];
  if (port === undefined || Number(port) > 65_535) return undefined;
  return { host: ipv6 ?? name ?? '127.0.0.1', port: Number(port) };
}

export function formatEndpoint({ host, port }: Endpoint): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}

/** Parses the value of an option such as `--listen`, if it was given. Throws a usage error that shows `example`. */
export function parseEndpointOption(option: string, text: string | undefined, example: string): Endpoint | undefined {
  if (text === undefined) return undefined;
  const endpoint = parseEndpoint(text);
  if (!endpoint)
    throw new UsageError(`option '--${option}' takes an address and a port, such as ${example}, not '${text}'`);
  return endpoint;
}

/** Formats an endpoint for clients. They cannot connect to a wildcard address, so the machine's name replaces one. */
export function formatEndpointForClients({ host, port }: Endpoint): string {
  return formatEndpoint({ host: ['0.0.0.0', '::'].includes(host) ? hostname() : host, port });
}

/** Starts listening, and returns the endpoint with the port that was bound. An error names `option` as the remedy. */
export async function listenOn(server: Server, endpoint: Endpoint, option: string): Promise<Endpoint> {
  await once(server.listen(endpoint.port, endpoint.host), 'listening').catch((error) => {
    const reason = hasErrorCode(error, 'EADDRINUSE') ? 'another program is listening there' : messageOf(error);
    throw new Failure(
      `cannot listen on ${formatEndpoint(endpoint)}: ${reason}`,
      `choose another address with '--${option} <addr:port>'`,
    ).withCause(error);
  });
  return { host: endpoint.host, port: (server.address() as AddressInfo).port };
}
