import { userInfo } from 'node:os';

/** The variables that say how to reach Hadoop, with no reference to a file of this machine. */
export type HadoopEnvironment = {
  HADOOP_USER_NAME: string;
  /** `name=http://host:port,http://host:port;other=…` */
  FANFOLD_HDFS_NAMENODES?: string;
  /** A delegation token in its URL form. It is a secret. */
  FANFOLD_HDFS_TOKEN?: string;
  /** The PEM certificates to trust for TLS. */
  FANFOLD_HDFS_CA?: string;
};

/** As Hadoop's own clients choose it. */
export function hadoopUser(env: NodeJS.ProcessEnv = process.env): string {
  return env.HADOOP_USER_NAME || accountName();
}

function accountName(): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run under a user id that has no name.
    return 'fanfold';
  }
}

/** Gathers this machine's Hadoop settings into variables that mean the same on any other. */
export async function hadoopEnvironment(env: NodeJS.ProcessEnv = process.env): Promise<HadoopEnvironment> {
  const { HADOOP_CONF_DIR: confDir, HADOOP_TOKEN_FILE_LOCATION: tokenFile } = env;
  const optional = {
    FANFOLD_HDFS_NAMENODES:
      env.FANFOLD_HDFS_NAMENODES || (confDir && (await import('./site-files.ts')).nameNodesIn(confDir)),
    FANFOLD_HDFS_TOKEN: env.FANFOLD_HDFS_TOKEN || (tokenFile && (await import('./token-file.ts')).tokenIn(tokenFile)),
    FANFOLD_HDFS_CA: env.FANFOLD_HDFS_CA,
  };
  const given = Object.entries(optional).filter(([, value]) => value);
  return { HADOOP_USER_NAME: hadoopUser(env), ...Object.fromEntries(given) };
}
