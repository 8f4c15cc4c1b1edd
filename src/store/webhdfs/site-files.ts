import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { XMLParser } from 'fast-xml-parser';
import { messageOf, UsageError } from '../../errors.ts';

type Properties = Map<string, string>;
interface SiteFile {
  configuration?: { property?: { name?: unknown; value?: unknown }[] };
}

/** As deep as Hadoop follows `${other.property}`. */
const MAX_SUBSTITUTIONS = 20;

/**
 * The NameNodes that `core-site.xml` and `hdfs-site.xml` describe, in the form of `FANFOLD_HDFS_NAMENODES`, under
 * each name that a URL may call them by: a name service, an RPC address or a host.
 */
export function nameNodesIn(directory: string): string {
  const site = new Map(['core-site.xml', 'hdfs-site.xml'].flatMap((name) => readProperties(join(directory, name))));
  const defaultAuthority = /^hdfs:\/\/([^/]+)/.exec(property(site, 'fs.defaultFS') ?? '')?.[1];
  const names = new Map<string, string[]>();

  const loneRpc = property(site, 'dfs.namenode.rpc-address') ?? defaultAuthority;
  const lone = webAddress(site, '', loneRpc);
  if (lone) {
    for (const name of [new URL(lone).hostname, loneRpc, loneRpc && hostOf(loneRpc)]) if (name) names.set(name, [lone]);
  }
  for (const service of list(site, 'dfs.nameservices')) {
    const ids = list(site, `dfs.ha.namenodes.${service}`);
    const suffixes = ids.length > 0 ? ids.map((id) => `.${service}.${id}`) : [`.${service}`];
    const rpcs = suffixes.map((suffix) => property(site, `dfs.namenode.rpc-address${suffix}`));
    const addresses = suffixes.flatMap((suffix, index) => webAddress(site, suffix, rpcs[index]) ?? []);
    for (const name of [service, ...rpcs]) if (name && addresses.length > 0) names.set(name, addresses);
  }
  return [...names].map(([name, addresses]) => `${name}=${addresses.join(',')}`).join(';');
}

function webAddress(site: Properties, suffix: string, rpcAddress: string | undefined): string | undefined {
  const [scheme, defaultPort] = property(site, 'dfs.http.policy') === 'HTTPS_ONLY' ? ['https', 9871] : ['http', 9870];
  const key = `dfs.namenode.${scheme}-address`;
  const address = property(site, key + suffix) ?? property(site, key) ?? `0.0.0.0:${defaultPort}`;
  // A NameNode that listens on every interface is reached at the host of its RPC address.
  const host = hostOf(address) === '0.0.0.0' ? rpcAddress && hostOf(rpcAddress) : hostOf(address);
  const url = `${scheme}://${host}:${/:(\d+)$/.exec(address)?.[1] ?? defaultPort}`;
  return host && URL.canParse(url) ? url : undefined;
}

function hostOf(address: string): string {
  return address.replace(/:\d+$/, '');
}

function list(site: Properties, name: string): string[] {
  return (property(site, name) ?? '').split(/\s*,\s*/).filter(Boolean);
}

function property(site: Properties, name: string): string | undefined {
  let value = site.get(name);
  for (let depth = 0; depth < MAX_SUBSTITUTIONS && value?.includes('${'); depth++) {
    value = value.replace(/\$\{([^}]+)\}/, (whole, other) => site.get(other) ?? whole);
  }
  return value || undefined;
}

function readProperties(file: string): [string, string][] {
  if (!existsSync(file)) return [];
  try {
    const parser = new XMLParser({ parseTagValue: false, isArray: (tag) => tag === 'property' });
    const { configuration }: SiteFile = parser.parse(readFileSync(file, 'utf8'), true);
    return (configuration?.property ?? []).map(({ name, value = '' }) => [String(name), String(value)]);
  } catch (error) {
    throw new UsageError(`Cannot read ${file}, which HADOOP_CONF_DIR leads to: ${messageOf(error)}`);
  }
}
