import { resolve } from 'node:path';
import type { Command } from 'commander';
import type { SettingsChange } from '../service/stack/settings.ts';
import { repeated, type StackOptions, wholeNumber, withExamples, withStackOptions } from './options.ts';

type DeployOptions = StackOptions & SettingsChange & { package?: string };

const say = (line: string) => void process.stderr.write(`${line}\n`);

async function deploy(options: DeployOptions): Promise<void> {
  const { deployStack, packageStack } = await import('../service/stack/deploy.ts');
  if (options.package !== undefined) {
    console.log(await packageStack(resolve(options.package), options, say));
    return;
  }
  const { name, region, url, bucket, callerPolicy } = await deployStack(options, say);
  console.log(JSON.stringify({ stack: name, region, url, bucket, callerPolicy }, null, 2));
}

export function addDeployCommand(program: Command): void {
  const command = program
    .command('deploy')
    .summary('make or update the stack on AWS')
    .description(
      'Makes or updates the stack: a coordinator function with an IAM-protected URL, a task function and a bucket. ' +
        'A setting that you leave out stays as it is deployed, and grants add up.',
    )
    .option('--read <s3://…>', 'let jobs read this bucket or prefix (repeatable)', repeated)
    .option('--write <s3://…>', 'let jobs read, write and delete there (repeatable)', repeated)
    .option('--policy <arn>', 'attach an IAM policy, for KMS keys or other services (repeatable)', repeated)
    .option('--memory <MB>', 'memory for each task (at first 1769, which is one vCPU)', wholeNumber(128, 10240))
    .option('--disk <MB>', "disk for each task's spills (at first 10240)", wholeNumber(512, 10240))
    .option('--coordinator-memory <MB>', 'memory for the driver (at first 3008)', wholeNumber(256, 10240))
    .option('--timeout <seconds>', 'how long one task or one coordinator may run (at first 900)', wholeNumber(10, 900))
    .option('--subnet <id>', 'run the functions in this subnet of a VPC (repeatable)', repeated)
    .option('--security-group <id>', 'with this security group (repeatable)', repeated)
    .option('--reset', 'start from the defaults, dropping earlier grants and sizes')
    .option('--package <directory>', 'write the service and its CloudFormation template there, and deploy nothing')
    .action(deploy);
  withExamples(
    withStackOptions(command),
    'fanfold deploy --read s3://my-logs --write s3://my-results/reports',
    'fanfold deploy --stage big --memory 3008',
    'fanfold deploy --subnet subnet-0a1b2c3d --security-group sg-0a1b2c3d',
  );
}
