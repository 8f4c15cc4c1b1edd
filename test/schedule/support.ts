import { expect, onTestFinished } from 'vitest';
import type { TaskRequest } from '../../src/plan/messages.ts';
import type { Stage } from '../../src/plan/stage.ts';
import type { JobEvent } from '../../src/report/events.ts';
import type { Scheduler } from '../../src/schedule/scheduler.ts';
import type { Fate } from '../simulation/lambda.ts';
import { allPartitions, modelledWork, modelOf } from '../simulation/modelled.ts';
import { Simulation, type SimulationOptions } from '../simulation/simulation.ts';

interface Sent {
  /** The stage's key, or `regroup`. */
  key: string;
  partition: number;
  /** Counts this task's invokes from 1. */
  nth: number;
  request: TaskRequest;
}

type Options = Partial<Omit<SimulationOptions, 'fate'>> & { fate?(sent: Sent): Fate | false };

/** A simulation of modelled tasks that notes every invoke and event. */
export function simulate({ fate, ...options }: Options = {}) {
  const sent: Sent[] = [];
  const events: JobEvent[] = [];
  const counts = new Map<string, number>();
  const simulation = new Simulation({
    work: modelledWork,
    onEvent: (event) => events.push(event),
    ...options,
    fate(request) {
      const key = modelOf(request)?.key ?? 'regroup';
      const nth = (counts.get(`${key}:${request.partition}`) ?? 0) + 1;
      counts.set(`${key}:${request.partition}`, nth);
      sent.push({ key, partition: request.partition, nth, request });
      return fate?.(sent[sent.length - 1]) || {};
    },
  });
  onTestFinished(() => expect(simulation.leakedTimers).toBe(0));
  return {
    simulation,
    sent,
    events,
    /** The partitions invoked for a stage, in order. */
    invoked: (key: string) => sent.filter((each) => each.key === key).map((each) => each.partition),
    run: (stage: Stage) => simulation.run((scheduler) => runAll(scheduler, stage)),
  };
}

export function runAll(scheduler: Scheduler, stage: Stage) {
  return scheduler.run(stage, allPartitions(stage));
}

/** The bytes that each modelled result task was given. */
export function bytesSeen({ results }: { results: Uint8Array[] }): number[] {
  return results.map((result) => Buffer.from(result).readDoubleLE());
}

export function updatesOf({ accumulated }: { accumulated: Uint8Array[] }): string[] {
  return accumulated.map((bytes) => Buffer.from(bytes).toString());
}
