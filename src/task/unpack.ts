import type { Receiver, Revivers, Unpacked } from '../closure/shipping.ts';
import type { Attachment } from '../plan/program.ts';
import type { Accumulator, TaskUpdates } from '../rdd/accumulator.ts';
import type { Broadcast } from '../rdd/broadcast.ts';
import type { ClassTable } from '../record/classes.ts';
import type { Attachments } from './attachments.ts';

/** Makes one task's copy of the user's functions and values, with the engine's objects in them rebuilt. */
export class Unpacker {
  private classes: ClassTable | undefined;
  private readonly broadcasts = new Map<string, Broadcast<unknown>>();
  private readonly unread: string[] = [];
  private readonly revivers: Revivers;

  constructor(
    private readonly receiver: Receiver,
    private readonly attachments: Attachments,
    updates: TaskUpdates,
    filePath: (name: string) => string,
  ) {
    this.revivers = {
      accumulator: (state) => updates.revive(state),
      'accumulator.add': (accumulator) => (accumulator as Accumulator<unknown>).add,
      broadcast: (hash) => this.broadcast(hash as string),
      context: (defaultParallelism) => ({ defaultParallelism, files: filePath }),
    };
  }

  /** All that one task unpacks shares the first's classes, so that `instanceof` holds throughout. */
  async unpack(attachment: Attachment): Promise<Unpacked> {
    const unpacked = await this.receiver.unpack(this.attachments.bytesOf(attachment), this.revivers, this.classes);
    this.classes ??= unpacked.classes;
    for (let hash = this.unread.pop(); hash; hash = this.unread.pop()) this.fill(hash, await this.unpack(hash));
    return unpacked;
  }

  private broadcast(hash: string): Broadcast<unknown> {
    let broadcast = this.broadcasts.get(hash);
    if (!broadcast) {
      // For a broadcast that only a record's class leads to: that is met in the middle of the task, which cannot await.
      const get = () =>
        this.fill(
          hash,
          this.receiver.unpackNow(this.attachments.bytesOf(hash), this.revivers, this.classes as ClassTable),
        );
      broadcast = Object.defineProperty({}, 'value', {
        get,
        configurable: true,
        enumerable: true,
      }) as Broadcast<unknown>;
      this.broadcasts.set(hash, broadcast);
      this.unread.push(hash);
    }
    return broadcast;
  }

  private fill(hash: string, { values: [value] }: Unpacked): unknown {
    Object.defineProperty(this.broadcasts.get(hash), 'value', { value });
    return value;
  }
}
