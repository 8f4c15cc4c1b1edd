import type { OperatorLabel } from '../plan/stage.ts';

/** Groups digits by hand: `Intl` takes longer to start than a small job takes to run. */
export function formatCount(count: number): string {
  return String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function plural(count: number, noun: string, nouns = `${noun}s`): string {
  return `${formatCount(count)} ${count === 1 ? noun : nouns}`;
}

export function formatBytes(bytes: number): string {
  const units = ['B', 'KB', 'MB', 'GB', 'TB', 'PB'];
  let value = bytes;
  let unit = 0;
  for (; value >= 999.5 && unit < units.length - 1; unit++) value /= 1000;
  return `${value.toFixed(unit > 0 && value < 99.95 ? 1 : 0)} ${units[unit]}`;
}

export function formatDuration(ms: number): string {
  if (ms < 999.5) return `${Math.round(ms)} ms`;
  if (ms < 59_950) return `${(ms / 1000).toFixed(1)} s`;
  const seconds = Math.round(ms / 1000);
  const minutes = Math.floor(seconds / 60);
  return minutes < 60 ? `${minutes} min ${seconds % 60} s` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** Cents, or two significant digits for the fractions of a cent that most jobs cost. */
export function formatUsd(usd: number): string {
  if (usd === 0) return '$0';
  return `$${usd.toFixed(Math.min(12, Math.max(2, 1 - Math.floor(Math.log10(usd)))))}`;
}

export function formatQuantity(quantity: number): string {
  if (Number.isInteger(quantity) || quantity >= 100) return formatCount(quantity);
  return quantity.toFixed(quantity < 1 ? 3 : 1);
}

interface Labelled {
  kind: string;
  operators: OperatorLabel[];
}

/** Such as `textFile → map → reduceByKey`, without the middle of a chain of more than `most` operators. */
export function stageTitle({ kind, operators }: Labelled, most = 5): string {
  const names = operators.map((operator) => operator.name);
  if (names.length > most) names.splice(1, names.length - most + 1, '…');
  return names.join(' → ') || kind;
}

/** The user's `file:line` of the operator that ends the stage. */
export function stageSite({ operators }: Labelled): string | undefined {
  return operators.findLast((operator) => operator.site)?.site;
}

export function taskLabel({ stage, partition }: { stage: number; partition: number }): string {
  return `stage ${stage}, partition ${partition}`;
}
