import { readFileSync } from 'node:fs';
import Ajv from 'ajv/dist/2020.js';
import { expect } from 'vitest';
import { parse } from 'yaml';

export const openApi = parse(readFileSync(new URL('../../docs/openapi.yaml', import.meta.url), 'utf8'));
const ajv = new Ajv({ strict: false }).addSchema(openApi, 'api');

const pointer = (...keys: string[]) => keys.map((key) => encodeURIComponent(key.replaceAll('/', '~1'))).join('/');
const JSON_SCHEMA = pointer('content', 'application/json', 'schema');

export function isDescribedStart(body: unknown): boolean {
  return ajv.validate(`api#/${pointer('paths', '/jobs', 'post', 'requestBody')}/${JSON_SCHEMA}`, body);
}

/** Fails unless the OpenAPI file lists this status for the route, with a schema that the body meets. */
export function expectDescribed(method: string, target: string, status: number, body: unknown): void {
  const path = target.split('?')[0].replace(/^\/jobs\/[^/]+/, '/jobs/{id}');
  const response = openApi.paths[path][method.toLowerCase()].responses[status];
  expect(response, `${method} ${path} answered ${status}: ${JSON.stringify(body)}`).toBeDefined();
  const place = response.$ref ?? `#/${pointer('paths', path, method.toLowerCase(), 'responses', String(status))}`;
  ajv.validate(`api${place}/${JSON_SCHEMA}`, body);
  expect(ajv.errors).toBeNull();
}
