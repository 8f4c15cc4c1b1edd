/*
 * A #field can only be added to an object by its class's constructor, yet an instance must be rebuilt without running
 * that. So a class's #fields move to a carrier: a class that encloses all the code, and whose constructor adds them to
 * any object. They stay truly private. #methods and static #fields become ordinary members with unlikely names.
 */
import type { AnyNode } from 'acorn';
import type { Piece } from './printer.ts';
import type { Program } from './program.ts';
import { type ClassNode, isClass, type NodeOf, quote } from './syntax.ts';

type Field = NodeOf<'PropertyDefinition'> & { key: NodeOf<'PrivateIdentifier'> };

function isPrivateField(node: AnyNode): node is Field {
  return node.type === 'PropertyDefinition' && !node.static && node.key.type === 'PrivateIdentifier';
}

const carrierOf = (body: AnyNode) => `$ff_carrier${body.start}`;
const fieldName = (body: AnyNode, name: string) => `#${name}$${body.start}`;

/** Code for the `PrivateState` of the class's own fields. */
export function privateStateCode({ body }: ClassNode): string {
  return body.body.some(isPrivateField) ? carrierOf(body) : 'void 0';
}

/** The code before and after an expression that is to see every carrier. */
export function carrierWrapping(program: Program): [string, string] {
  const bodies = program.nodes.filter(isClass).flatMap(({ body }) => (body.body.some(isPrivateField) ? [body] : []));
  return [bodies.map(openCarrier).join(''), '} }).enter()'.repeat(bodies.length)];
}

function openCarrier(body: NodeOf<'ClassBody'>): string {
  const names = body.body.filter(isPrivateField).map(({ key }) => fieldName(body, key.name));
  const fields = names.map((name) => `o.${name}`).join(', ');
  return `(class extends $ff.Adopter { ${names.join('; ')};
static size = ${names.length};
static read(o) { return ${names[0]} in o ? [${fields}] : [${names.map(() => 'void 0')}]; }
static write(o, values) { ${names[0]} in o || new this(o); [${fields}] = values; }
static enter() { const ${carrierOf(body)} = this; return `;
}

export function rewritePrivate(program: Program, node: AnyNode): Piece[] | undefined {
  if (isPrivateField(node)) return initialiseField(program.parentOf(node) as NodeOf<'ClassBody'>, node);
  if (node.type !== 'PrivateIdentifier') return undefined;
  const declares = (member: AnyNode) =>
    'key' in member && member.key.type === 'PrivateIdentifier' && member.key.name === node.name;
  const isOwner = (ancestor: AnyNode) => ancestor.type === 'ClassBody' && ancestor.body.some(declares);
  const body = program.ancestorOf(node, isOwner) as NodeOf<'ClassBody'>;
  if (body.body.filter(isPrivateField).some(declares)) return [fieldName(body, node.name)];
  const name = `${node.name}$ff${program.source.unit}_${body.start}`;
  return [program.parentOf(node).type === 'BinaryExpression' ? quote(name) : name];
}

/** The field stays as an empty one, so that its initialiser runs in its turn. */
function initialiseField(body: NodeOf<'ClassBody'>, field: Field): Piece[] {
  const instance = body.body.find(isPrivateField) === field ? `new ${carrierOf(body)}(this)` : 'this';
  const { name } = field.key;
  return [`#${name} = void (${instance}.${fieldName(body, name)} = (`, field.value ?? 'void 0', '));'];
}
