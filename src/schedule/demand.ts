import { type Gate, type Graph, obtain, type StageNode, type Task } from './graph.ts';

/** Each stage's tasks in order, and the stages in turn, so that a small action does not wait for a large one. */
class ReadyQueue {
  readonly #stages = new Map<StageNode, { urgent: Task[]; tasks: Task[]; next: number }>();

  add(task: Task): void {
    const queue = obtain(this.#stages, task.node, () => ({ urgent: [], tasks: [], next: 0 }));
    // Retries go first, so that a stage that is bound to fail does so early.
    (task.failures > 0 ? queue.urgent : queue.tasks).push(task);
  }

  take(): Task | undefined {
    for (const [node, queue] of this.#stages) {
      const task = queue.urgent.pop() ?? queue.tasks[queue.next++];
      this.#stages.delete(node);
      if (queue.urgent.length > 0 || queue.next < queue.tasks.length) this.#stages.set(node, queue);
      return task;
    }
    return undefined;
  }

  clear(): void {
    this.#stages.clear();
  }
}

interface DemandHooks {
  /** Whether the task is being seen to already, so that it needs no place in the queue. */
  isBusy(task: Task): boolean;
  /** Its stage could not say what it reads. */
  onUnplannable(task: Task, error: unknown): void;
}

/** Which unfinished tasks the pending actions need, and which of those can start. Nothing here recurses. */
export class Demand {
  readonly #graph: Graph;
  readonly #hooks: DemandHooks;
  readonly #ready = new ReadyQueue();
  /** Each wanted task, with the number of gates that it waits for. */
  #wanted = new Map<Task, number>();
  readonly #waiters = new Map<Gate, Task[]>();
  readonly #wantedByStage = new Map<StageNode, number>();

  constructor(graph: Graph, hooks: DemandHooks) {
    this.#graph = graph;
    this.#hooks = hooks;
  }

  get isEmpty(): boolean {
    return this.#wanted.size === 0;
  }

  tasks(): Task[] {
    return [...this.#wanted.keys()];
  }

  countIn(node: StageNode): number {
    return this.#wantedByStage.get(node) ?? 0;
  }

  /** Asks for these tasks, and for whatever they need. */
  want(tasks: Task[]): void {
    this.#place(tasks.filter((task) => this.#add(task)));
  }

  /** Puts a task back in line after an attempt that came to nothing. */
  requeue(task: Task): void {
    if (this.#wanted.get(task) === 0) this.#place([task]);
  }

  nextReady(): Task | undefined {
    for (let task = this.#ready.take(); task; task = this.#ready.take()) {
      // An input may have been lost while the task stood in line.
      if (this.canStart(task)) return task;
      this.#place([task]);
    }
    return undefined;
  }

  canStart(task: Task): boolean {
    return this.#closedGates(task).size === 0;
  }

  finished(task: Task): void {
    this.#wanted.delete(task);
    this.#wantedByStage.set(task.node, this.countIn(task.node) - 1);
    const gate = task.node.gateOf(task.partition);
    const waiters = this.#waiters.get(gate);
    if (!waiters || !gate.isOpen) return;
    this.#waiters.delete(gate);
    for (const waiter of waiters) this.#wanted.set(waiter, (this.#wanted.get(waiter) ?? 1) - 1);
    this.#place(waiters.filter((waiter) => this.#wanted.get(waiter) === 0));
  }

  /** An output is gone. It is made again only when something waits for it. */
  lost(task: Task): void {
    if (this.#waiters.has(task.node.gateOf(task.partition))) this.want([task]);
  }

  /** This task and all that wait for it, however indirectly. */
  dependents(root: Task): Set<Task> {
    const found = new Set([root]);
    const gates = new Set<Gate>();
    for (const task of found) {
      const gate = task.node.gateOf(task.partition);
      if (gates.has(gate)) continue;
      gates.add(gate);
      for (const waiter of this.#waiters.get(gate) ?? []) found.add(waiter);
    }
    return found;
  }

  /** Starts over from these tasks. Returns those that nothing needs any more. */
  reset(roots: Task[]): Task[] {
    const before = this.#wanted;
    this.#wanted = new Map();
    this.#waiters.clear();
    this.#wantedByStage.clear();
    this.#ready.clear();
    this.want(roots);
    return [...before.keys()].filter((task) => !this.#wanted.has(task));
  }

  #add(task: Task): boolean {
    if (task.output || this.#wanted.has(task)) return false;
    this.#wanted.set(task, 0);
    this.#wantedByStage.set(task.node, this.countIn(task.node) + 1);
    return true;
  }

  /** Puts each task in the queue or behind its gates. The list grows by the tasks behind those gates. */
  #place(tasks: Task[]): void {
    for (const task of tasks) {
      if (this.#hooks.isBusy(task)) continue;
      try {
        const gates = this.#closedGates(task);
        this.#wanted.set(task, gates.size);
        if (gates.size === 0) this.#ready.add(task);
        for (const gate of gates) this.#waitAt(gate, task, tasks);
      } catch (error) {
        this.#hooks.onUnplannable(task, error);
      }
    }
  }

  #waitAt(gate: Gate, task: Task, unplaced: Task[]): void {
    const waiters = obtain(this.#waiters, gate, () => []);
    if (waiters.push(task) > 1) return;
    for (const producer of gate.tasks()) if (this.#add(producer)) unplaced.push(producer);
  }

  #closedGates(task: Task): Set<Gate> {
    const gates = new Set<Gate>();
    for (const { gate } of this.#graph.inputsOf(task)) if (!gate.isOpen) gates.add(gate);
    return gates;
  }
}
