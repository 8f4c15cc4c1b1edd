import type { Command } from 'commander';
import { withExamples } from './options.ts';
import { printLines } from './support/output.ts';

export function addInitCommand(program: Command): void {
  const command = program
    .command('init')
    .summary('write a small project with a job and its test')
    .description(
      'Writes a project with a job, a sample input and a passing test, which uses this copy of Fanfold. It replaces ' +
        'no file, and only adds to a package.json that is already there.',
    )
    .argument('[directory]', 'made if it is missing', '.')
    .action(init);
  withExamples(command, 'fanfold init my-jobs && cd my-jobs && npm test');
}

async function init(directory: string): Promise<void> {
  const { writeProject } = await import('./starter/project.ts');
  const { written, commands } = writeProject(directory);
  const path = /^[\w./-]+$/.test(directory) ? directory : `'${directory.replaceAll("'", "'\\''")}'`;
  const steps = directory === '.' ? commands : [`cd ${path}`, ...commands];
  await printLines([`Wrote ${written.join(', ')}.`, '', 'Next:', ...steps.map((step) => `  ${step}`)]);
}
