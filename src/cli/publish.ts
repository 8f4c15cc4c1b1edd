import type { Command } from 'commander';
import { repeated, type StackOptions, withExamples, withStackOptions } from './options.ts';

async function publish(file: string, options: StackOptions & { name: string; file?: string[] }): Promise<void> {
  const { publishJob } = await import('../service/client.ts');
  const { url, region } = await publishJob(file, options.name, { ...options, files: options.file });
  process.stderr.write(
    `Published ${file} as ${options.name}. Start it with:\n` +
      `  curl --aws-sigv4 aws:amz:${region}:lambda --user "$AWS_ACCESS_KEY_ID:$AWS_SECRET_ACCESS_KEY" \\\n` +
      `    -H 'Content-Type: application/json' -d '{"job": "${options.name}", "args": []}' ${url}\n`,
  );
  console.log(JSON.stringify({ job: options.name, url }));
}

export function addPublishCommand(program: Command): void {
  const command = program
    .command('publish')
    .summary('store a job, so that any signed HTTP client can start it')
    .description("Bundles a job into the stack's bucket under a name. Publishing again under that name replaces it.")
    .argument('<job>', "the job's file")
    .requiredOption('--name <name>', 'what POST /jobs calls it')
    .option('--file <path>', 'ship a file, found at sc.files(name) (repeatable)', repeated)
    .action(publish);
  withExamples(withStackOptions(command), 'fanfold publish wordcount.ts --name wordcount');
}

export function addUnpublishCommand(program: Command): void {
  const command = program
    .command('unpublish')
    .summary('delete a published job')
    .description('Deletes a published job with all its code. A run of it that is under way will fail.')
    .argument('<name>', 'the name it was published under')
    .action(async (name: string, options: StackOptions) => {
      const { unpublishJob } = await import('../service/client.ts');
      await unpublishJob(name, options);
      process.stderr.write(`Unpublished ${name}.\n`);
    });
  withExamples(withStackOptions(command), 'fanfold unpublish wordcount');
}
