import { HdfsError, HdfsUnavailableError } from './errors.ts';
import { type Reply, type Request, unreachable } from './http.ts';

interface RemoteException {
  exception?: string;
  message?: string;
}

const STANDBY = /StandbyException|ObserverRetryOnActiveException/;
const PASSING = new Set([
  'AlreadyBeingCreatedException',
  'BlockMissingException',
  'ClosedChannelException',
  'ConnectException',
  'ConnectTimeoutException',
  'EOFException',
  'NoRouteToHostException',
  'NotReplicatedYetException',
  'RecoveryInProgressException',
  'SafeModeException',
  'SocketException',
  'SocketTimeoutException',
]);
const SEEK_PAST_END = 'Cannot seek after EOF';
const PASSING_STATUSES = [408, 429, 500, 502, 503, 504];
const KERBEROS =
  'the cluster demands Kerberos, which Fanfold does not support. It can use a delegation token: set FANFOLD_HDFS_TOKEN';

/** `undefined` for a body that is not JSON, such as the page of a server that is not WebHDFS. */
export function jsonOf<Body>({ body }: Reply): Partial<Body> | undefined {
  try {
    return JSON.parse(body.toString()) ?? undefined;
  } catch {
    return undefined;
  }
}

/** Says why a reply is not the one that was wanted. */
export function errorOf(reply: Reply, request: Request): Error {
  const { doing, url } = request;
  const { exception, message } = jsonOf<{ RemoteException: RemoteException }>(reply)?.RemoteException ?? {};
  if (!exception) return plainError(reply, request);

  const reason = withoutToken(String(message ?? 'no reason given').split('\n')[0], url);
  const passing = `Cannot ${doing}: ${url.origin} says: ${reason} (${exception})`;
  if (STANDBY.test(`${exception} ${reason}`)) return new HdfsUnavailableError(passing, 'standby');
  if (exception === 'RetriableException') return new HdfsUnavailableError(passing, 'recovering');
  if (PASSING.has(exception) && !reason.includes(SEEK_PAST_END)) return new HdfsUnavailableError(passing);
  const blamesToken = exception === 'SecurityException' && url.searchParams.has('delegation');
  return new HdfsError(doing, blamesToken ? `the delegation token is refused: ${reason}` : reason, exception);
}

function plainError({ status, headers }: Reply, request: Request): Error {
  const { doing, url } = request;
  if ((status === 401 || status === 403) && url.searchParams.has('delegation')) {
    return new HdfsError(doing, `${url.origin} refused the delegation token (HTTP ${status})`);
  }
  if (status === 401 && /negotiate/i.test(headers['www-authenticate'] ?? '')) return new HdfsError(doing, KERBEROS);
  if (PASSING_STATUSES.includes(status)) return unreachable(request, `HTTP ${status}`);
  const answered = `${url.origin} answered HTTP ${status}`;
  return new HdfsError(doing, `${answered}, not as WebHDFS does. Is that a NameNode's HTTP port (often 9870)?`);
}

function withoutToken(text: string, url: URL): string {
  const token = url.searchParams.get('delegation');
  return token ? text.replaceAll(token, '<token>') : text;
}
