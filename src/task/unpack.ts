import type { Receiver, Revivers, Unpacked } from '../closure/shipping.ts';
import { CannotTravelError } from '../errors.ts';
import type { Attachment } from '../plan/program.ts';
import type { Accumulator, TaskUpdates } from '../rdd/accumulator.ts';
import type { ClassTable } from '../record/classes.ts';
import type { Attachments } from './attachments.ts';

/** Makes one task's copy of the user's functions and values, with the engine's objects in them rebuilt. */
export class Unpacker {
  private classes: ClassTable | undefined;
  private readonly broadcasts = new Map<string, { value: unknown }>();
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
    for (let hash = this.unread.pop(); hash; hash = this.unread.pop()) {
      const [value] = (await this.unpack(hash)).values;
      Object.defineProperty(this.broadcast(hash), 'value', { value });
    }
    return unpacked;
  }

  private broadcast(hash: string): { value: unknown } {
    let broadcast = this.broadcasts.get(hash);
    if (!broadcast) {
      broadcast = {
        // Replaced before the task starts, unless only the class of a record, met later, leads to this broadcast.
        get value() {
          throw new CannotTravelError(
            "A broadcast is used only by a record's methods. Mention it in the operator's function too.",
          );
        },
      };
      this.broadcasts.set(hash, broadcast);
      this.unread.push(hash);
    }
    return broadcast;
  }
}
