// A worker process on this machine. It leads a process group, which takes in the commands that its tasks start.
import { Socket } from 'node:net';
import type { TaskReply, TaskRequest } from '../plan/messages.ts';
import { StoreRouter } from '../store/router.ts';
import { WorkerHost } from '../worker/host.ts';
import { removeDirectory } from '../worker/scratch.ts';
import { TASK_TIMEOUT_MS } from '../worker/sizing.ts';
import { CHANNEL_FD, openChannel } from './local-channel.ts';
import { killGroup } from './local-kill.ts';

const [memoryMb, scratchDir] = process.argv.slice(2);
const host = new WorkerHost({ store: new StoreRouter(), memoryMb: Number(memoryMb), scratchDir });

function dieWithCoordinator(): void {
  try {
    removeDirectory(scratchDir);
  } finally {
    killGroup(process.pid);
  }
}

const socket = new Socket({ fd: CHANNEL_FD }).on('error', dieWithCoordinator).on('end', dieWithCoordinator);
const send = openChannel<TaskReply, TaskRequest>(socket, async (request) => {
  send(await host.run(request, { deadline: Date.now() + TASK_TIMEOUT_MS }));
});
