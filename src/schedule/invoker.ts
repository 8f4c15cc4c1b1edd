import type { TaskReply, TaskRequest } from '../plan/messages.ts';

/** Runs task attempts somewhere: in child processes, on Lambda, in this process or in a simulation. */
export interface Invoker {
  /** The most attempts that may be under way at once. */
  readonly capacity: number;
  /**
   * Sends the request exactly once. A throttle, a death, a timeout and a lost connection come back as failed outcomes;
   * it rejects only when no task can ever run, or with the signal's reason. An abort ends the wait at once, and the work
   * too where the platform can.
   */
  invoke(request: TaskRequest, signal: AbortSignal): Promise<TaskReply>;
}
