import { ArgumentError, UsageError } from '../../errors.ts';

const ROOT = /^(hdfs|webhdfs|swebhdfs):\/\/(\[[\da-f:.]+\]|[\w.-]+)(?::(\d+))?$/i;

/** The web origins that may serve `scheme://authority`, given the value of `FANFOLD_HDFS_NAMENODES`. */
export function nameNodesOf(root: string, configured = ''): string[] {
  const [, scheme, host, port] = ROOT.exec(root) ?? [];
  if (!host || Number(port) >= 2 ** 16)
    throw new ArgumentError(`${root} does not name a NameNode as host or host:port`);
  const [protocol, defaultPort] = scheme === 'swebhdfs' ? ['https', 9871] : ['http', 9870];
  // The port in an hdfs:// URL is that of Hadoop's own RPC, which is of no use here.
  if (port && scheme !== 'hdfs') return [`${protocol}://${host}:${port}`];

  const known = parseNameNodes(configured);
  const origins = (known.get(`${host}:${port ?? 8020}`.toLowerCase()) ?? known.get(host.toLowerCase()) ?? []).filter(
    (origin) => scheme !== 'swebhdfs' || origin.startsWith('https:'),
  );
  return origins.length > 0 ? origins : [`${protocol}://${host}:${defaultPort}`];
}

function parseNameNodes(configured: string): Map<string, string[]> {
  const entries = configured.split(';').filter((entry) => entry.trim() !== '');
  return new Map(
    entries.map((entry) => {
      const [name, addresses = ''] = entry.split('=');
      return [name.trim().toLowerCase(), addresses.split(',').map((address) => originOf(address.trim(), entry))];
    }),
  );
}

function originOf(address: string, entry: string): string {
  const url = address.includes('://') ? address : `http://${address}`;
  if (/^https?:\/\/[^/]+:\d+\/?$/.test(url) && URL.canParse(url)) return new URL(url).origin;
  throw new UsageError(`FANFOLD_HDFS_NAMENODES must look like name=host:9870,host:9870;other=…, not "${entry}"`);
}
