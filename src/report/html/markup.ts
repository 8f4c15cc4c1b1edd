/** HTML that is safe as it is. */
export class Markup {
  constructor(readonly text: string) {}
}

type Content = Markup | string | number | false | undefined | Content[];

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#39;' };

/** A template in which every value is escaped, unless it is `Markup`. */
export function html(parts: TemplateStringsArray, ...values: Content[]): Markup {
  return new Markup(parts.reduce((text, part, index) => text + render(values[index - 1]) + part));
}

function render(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (Array.isArray(content)) return content.map(render).join('');
  if (content === false || content === undefined) return '';
  return String(content).replace(/[&<>"']/g, (character) => ENTITIES[character]);
}

export function section(id: string, title: string, body: Content, controls?: Content): Markup {
  return html`<section id="${id}"><div class="heading"><h2>${title}</h2>${controls}</div>${body}</section>`;
}

/** Keeps a long list from burying the page: the items after the first `shown` are folded away. */
export function folded(items: Markup[], shown: number): Markup {
  const rest = items.slice(shown);
  const more = rest.length > 0 && html`<details><summary>${rest.length} more</summary>${rest}</details>`;
  return html`${items.slice(0, shown)}${more}`;
}
