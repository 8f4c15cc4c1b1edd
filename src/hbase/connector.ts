import type { Connector } from '../format/connector.ts';
import { readSplit, type TableSplit } from './reader.ts';
import type { TableSettings } from './settings.ts';
import { TableWriter } from './writer.ts';

export const connector: Connector = {
  read: async (split) => readSplit(split as TableSplit),
  openWriter: async (settings, { prepared }) =>
    new TableWriter({ ...(settings as TableSettings), metaServer: prepared as string | undefined }),
};
