import { type AttemptRecord, groupByStage, listAttempts } from './attempts.ts';
import { type BillItem, CostMeter, type RequestCounts } from './cost.ts';
import type { JobEvent } from './events.ts';
import { diagnose, type Finding, type MeasuredStage } from './findings.ts';
import { ProgressTracker, type StageProgress } from './progress.ts';
import { MEASURES, measureByPartition, spreadOf } from './spread.ts';

/** What a job's record says of it. */
interface ReportedJob {
  id: string;
  name: string;
  args: string[];
  platform: 'local' | 'lambda';
  state: string;
  error?: { name: string; message: string };
}

/** All that is known of one run. `--report FILE.json` writes it, and the page is made from it. */
export interface RunReport extends ReportedJob {
  version: 1;
  /** Epoch milliseconds. */
  startedAt: number;
  durationMs: number;
  tasks: number;
  skippedRecords: number;
  requests: RequestCounts;
  usd: number;
  bill: BillItem[];
  findings: Finding[];
  stages: MeasuredStage[];
  timeline: AttemptRecord[];
}

/** For a job that is still running, `now` (epoch ms) is where the report ends. */
export function buildReport(job: ReportedJob, events: JobEvent[], now?: number): RunReport {
  const tracker = new ProgressTracker();
  const meter = new CostMeter();
  for (const event of events) {
    tracker.add(event);
    meter.add(event);
  }
  const startedAt = events[0]?.at ?? now ?? Date.now();
  const endedAt = Math.max(events.at(-1)?.at ?? startedAt, now ?? 0);
  const { usd, items, requests } = meter.bill(endedAt);
  const progress = tracker.snapshot();
  const timeline = listAttempts(events, startedAt, endedAt);
  const attempts = groupByStage(timeline);
  const stages = progress.stages.map((stage) => measure(stage, attempts.get(stage.id) ?? []));
  return {
    version: 1,
    ...job,
    startedAt,
    durationMs: endedAt - startedAt,
    tasks: progress.tasks,
    skippedRecords: progress.skippedRecords,
    requests,
    usd,
    bill: items,
    findings: stages.flatMap((stage) => diagnose(stage, attempts.get(stage.id) ?? [])),
    stages: stages.sort((a, b) => a.id - b.id),
    timeline,
  };
}

function measure(stage: StageProgress, attempts: AttemptRecord[]): MeasuredStage {
  const spreads = MEASURES.map((name) => [name, spreadOf(measureByPartition(attempts, name))]);
  return { ...stage, spread: Object.fromEntries(spreads) };
}
