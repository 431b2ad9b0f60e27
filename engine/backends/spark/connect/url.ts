import { RowcallError } from '../../../../workers/core/errors.js';

/** What an `sc://host:port/;name=value;...` URL says. */
export interface Endpoint {
  /** `host:port`. The only part of the URL that a message may show. */
  readonly address: string;
  readonly isLoopback: boolean;
  readonly tls: boolean;
  readonly token?: string;
  readonly userId?: string;
  readonly userAgent?: string;
  /** A session to join, in place of a new one. */
  readonly sessionId?: string;
  /** Every parameter that Spark gives no meaning to is sent as a header. */
  readonly headers: Readonly<Record<string, string>>;
}

const DEFAULT_PORT = 15002;
const MAX_PORT = 65535;
const URL_PARTS = /^sc:\/\/(\[[\da-f:.]+\]|[\w.-]+)(?::(\d+))?(?:\/(?:;(.*))?)?$/is;
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
const PRINTABLE = /^[ -~]*$/;

/** Any part of a mistyped URL may be a token, so none of it is quoted. */
function invalidUrl(problem: string): RowcallError {
  return new RowcallError(
    'INVALID_ARGUMENT',
    `The Spark URL ${problem}. Write it as sc://host:15002, or as sc://host:443/;use_ssl=true;token=TOKEN.`,
  );
}

export function parseEndpoint(url: string): Endpoint {
  const [, host, port = DEFAULT_PORT, parameters = ''] = URL_PARTS.exec(url) ?? [];
  if (host === undefined) throw invalidUrl('needs sc://, a host, and "/;" before any parameters');
  if (Number(port) < 1 || Number(port) > MAX_PORT) throw invalidUrl(`needs a port from 1 to ${MAX_PORT}`);

  const {
    use_ssl: useSsl = 'false',
    token = process.env.SPARK_CONNECT_AUTHENTICATE_TOKEN || undefined,
    user_id: userId,
    user_agent: userAgent,
    session_id: sessionId,
    ...headers
  } = Object.fromEntries(parameters.split(';').filter(Boolean).map(parseParameter));
  if (!/^(true|false)$/i.test(useSsl)) throw invalidUrl('needs use_ssl to be true or false');
  if (sessionId !== undefined && !UUID.test(sessionId)) throw invalidUrl('needs session_id to be a UUID');
  if (token === '') throw invalidUrl('has an empty token');
  if (![token ?? '', ...Object.values(headers)].every((value) => PRINTABLE.test(value)))
    throw invalidUrl('has a token or a header that is not printable ASCII');

  return {
    address: `${host}:${Number(port)}`,
    isLoopback: /^(localhost|127(\.\d+){3}|\[::1\])$/i.test(host),
    // Spark's rule: a token goes in the clear to `localhost` and nowhere else.
    tls: useSsl.toLowerCase() === 'true' || (token !== undefined && host.toLowerCase() !== 'localhost'),
    token,
    userId,
    userAgent,
    sessionId,
    headers,
  };
}

function parseParameter(parameter: string, index: number): [name: string, value: string] {
  const [, name, value] = /^([\w.-]+)(?<!-bin)=(.*)$/s.exec(parameter) ?? [];
  if (name === undefined) throw invalidUrl(`needs parameter ${index + 1} to be name=value`);
  try {
    return [name.toLowerCase(), decodeURIComponent(value)];
  } catch {
    throw invalidUrl(`has a stray % in parameter ${index + 1}, which must be written as %25`);
  }
}
