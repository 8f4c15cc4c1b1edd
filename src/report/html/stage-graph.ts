import type { OperatorLabel } from '../../plan/stage.ts';
import type { Finding, MeasuredStage } from '../findings.ts';
import type { RunReport } from '../run-report.ts';
import { formatBytes, formatDuration, plural } from '../wording.ts';
import { layOut, type PlacedStage } from './graph-layout.ts';
import { html, type Markup, section } from './markup.ts';

type Node = PlacedStage<MeasuredStage>;
type Flags = Map<number, Finding['kind']>;

// In pixels. page.css sizes the inside of a card to match.
const CARD_WIDTH = 262;
const CARD_FRAME_HEIGHT = 76;
const OPERATOR_HEIGHT = 20;
const COLUMN_GAP = 46;
const ROW_GAP = 20;
const MOST_OPERATORS = 6;
const MOST_SITE_CHARACTERS = 18;

export function stageGraph(report: RunReport): Markup {
  const flags: Flags = new Map(report.findings.toReversed().map((finding) => [finding.stage, finding.kind]));
  const groups = layOut(report.stages).map((nodes) => group(nodes, flags));
  const hint = html`<span class="hint">Choose a stage to see its partitions</span>`;
  return section('graph', 'Stage graph', html`<div class="panel graph" tabindex="0">${groups}</div>`, hint);
}

function group(nodes: Node[], flags: Flags): Markup {
  const most = (measure: (node: Node) => number) => nodes.reduce((max, node) => Math.max(max, measure(node)), 0);
  const operators = most((node) => node.stage.operators.length);
  const cardHeight = CARD_FRAME_HEIGHT + OPERATOR_HEIGHT * Math.min(MOST_OPERATORS, Math.max(1, operators));
  const width = most(left) + CARD_WIDTH;
  const height = most((node) => top(node, cardHeight)) + cardHeight + ROW_GAP;
  const edges = nodes.flatMap((node) => node.parents.map((parent) => edge(parent, node, cardHeight)));
  const cards = nodes.map((node) => card(node, cardHeight, flags.get(node.stage.id)));
  const lines = edges.length > 0 && html`<svg width="${width}" height="${height}" aria-hidden="true">${edges}</svg>`;
  return html`<div class="group" style="width:${width}px;height:${height}px">${lines}${cards}</div>`;
}

function left(node: Node): number {
  return node.column * (CARD_WIDTH + COLUMN_GAP);
}

function top(node: Node, cardHeight: number): number {
  return node.row * (cardHeight + ROW_GAP);
}

/** An edge that passes other columns runs in the gap below its row, and not behind their cards. */
function edge(from: Node, to: Node, cardHeight: number): Markup {
  const [x, y] = [left(from) + CARD_WIDTH, top(from, cardHeight) + cardHeight / 2];
  const endY = top(to, cardHeight) + cardHeight / 2;
  const bend = (drop: number) => `c${COLUMN_GAP / 2} 0 ${COLUMN_GAP / 2 - 6} ${drop} ${COLUMN_GAP - 2} ${drop}`;
  const gapY = y + (cardHeight + ROW_GAP) / 2;
  const route =
    to.column - from.column > 1 ? `${bend(gapY - y)}H${left(to) - COLUMN_GAP}${bend(endY - gapY)}` : bend(endY - y);
  return html`<path class="${from.stage.kind}" d="M${x} ${y}${route}m-6 -4l6 4l-6 4"/>`;
}

function card(node: Node, height: number, flag: Finding['kind'] | undefined): Markup {
  const { id, kind, state, operators, tasks, bytesOut, startedAt, endedAt } = node.stage;
  const time = endedAt === undefined ? state : formatDuration(endedAt - startedAt);
  const isTroubled = state === 'failed' || state === 'stopped';
  const badge = isTroubled ? state : flag?.replace('-records', '');
  const place = `left:${left(node)}px;top:${top(node, height)}px;width:${CARD_WIDTH}px;height:${height}px`;
  return html`<a class="card ${state}" href="#stage-${id}" data-stage="${id}" style="${place}"
><header><b>Stage ${id}</b>${badge && html`<span class="badge ${badge}">${badge}</span>`}<span class="time">${time}</span></header
><ol>${abridge(operators).map(operatorRow)}</ol
><footer><span>${plural(tasks, 'task')}</span><span>${kind} ${formatBytes(bytesOut)}</span></footer></a>`;
}

function abridge(operators: OperatorLabel[]): OperatorLabel[] {
  const hidden = operators.length - MOST_OPERATORS + 1;
  return hidden > 1 ? operators.toSpliced(2, hidden, { name: `… ${hidden} more` }) : operators;
}

function operatorRow({ name, site = '' }: OperatorLabel): Markup {
  const place = site.replace(/^.*[/\\]/, '');
  const end = place.length > MOST_SITE_CHARACTERS ? `…${place.slice(1 - MOST_SITE_CHARACTERS)}` : place;
  return html`<li title="${name} ${site}"><span>${name}</span><code>${end}</code></li>`;
}
