// Several answers from one parse of a web server's log: fanfold run examples/log-analysis.ts examples/data/access.log
import type { Context } from 'fanfold';

const COMMON_LOG_FORMAT = /^(\S+) \S+ \S+ \[[^\]]+\] "\S+ ([^ ?"]+)[^"]*" (\d{3}) (\d+|-)/;

export default async (sc: Context, [path]: string[]) => {
  const malformed = sc.accumulator(0);
  const requests = sc
    .textFile(path)
    .flatMap((line) => {
      const match = COMMON_LOG_FORMAT.exec(line);
      if (!match) {
        malformed.add(1);
        return [];
      }
      const [, client, page, status, bytes] = match;
      return [{ client, page, status: Number(status), bytes: bytes === '-' ? 0 : Number(bytes) }];
    })
    .cache();

  // Actions that are started together run side by side.
  const [statuses, clients, bytes, topPages] = await Promise.all([
    requests.map((request) => request.status).countByValue(),
    requests
      .map((request) => request.client)
      .distinct()
      .count(),
    requests.map((request) => request.bytes).sum(),
    requests
      .filter((request) => request.status < 400)
      .map((request) => [request.page, 1])
      .reduceByKey((a, b) => a + b)
      .top(3, (a, b) => a[1] - b[1]),
  ]);
  return { statuses: Object.fromEntries(statuses), clients, bytes, topPages, malformed: malformed.value };
};
