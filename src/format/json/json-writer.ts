import { renderJson } from '../render.ts';
import { lineWriter } from '../text/text-writer.ts';

export const openWriter = lineWriter(renderJson);
