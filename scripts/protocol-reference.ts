// Writes docs/protocol-reference.md from the protocol's tables; see `npm run docs`.
import { ERRORS } from '../protocol/errors.js';
import { jsonSchema, type Schema } from '../protocol/json-schema.js';
import { methods } from '../protocol/methods.js';
import { notifications } from '../protocol/notifications.js';
import { asking, evaluating, source, target } from '../protocol/parameters.js';
import { Evaluation, SessionInfo } from '../protocol/shapes.js';

const definitions = jsonSchema().$defs as Record<string, Schema>;

/** Sets of fields that are tabled once, and named wherever they all occur. `in` is a definition that has them. */
const GROUPS = [
  { name: 'Target', fields: Object.keys(target), in: 'stop.params' },
  { name: 'Source', fields: Object.keys(source), in: 'load.params' },
  { name: 'Evaluating', fields: Object.keys(evaluating), in: 'load.params' },
  { name: 'Asking', fields: Object.keys(asking), in: 'definition.params' },
];
const EXTENDED = [
  { name: 'Evaluation', fields: Object.keys(Evaluation.shape) },
  { name: 'SessionInfo', fields: Object.keys(SessionInfo.shape) },
];

const FIELDS = 'Fields';

const link = (name: string): string => `[${name}](#${name.toLowerCase()})`;
const fieldsOf = (schema: Schema): [string, Schema][] =>
  Object.entries((schema.properties ?? {}) as Record<string, Schema>);
const choicesOf = (schema: Schema): Schema[] | undefined => (schema.anyOf ?? schema.oneOf) as Schema[] | undefined;

function typeOf(schema: Schema): string {
  if (schema.$ref) return link(schema.$ref.replace('#/$defs/', ''));
  if (schema.enum) return schema.enum.map((value) => `\`${value}\``).join(', ');
  if (schema.const !== undefined) return `\`${schema.const}\``;
  if (schema.prefixItems) return 'pair';
  if (schema.type === 'array') return `list of ${typeOf(schema.items as Schema)}`;
  if (schema.properties)
    return `{${fieldsOf(schema)
      .map(([name, field]) => `${name}: ${typeOf(field)}`)
      .join(', ')}}`;
  return choicesOf(schema)?.map(typeOf).join(' or ') ?? [schema.type].flat().join(' or ');
}

/** The group whose table has already described this field, in the same words. */
function describedIn(name: string, { description }: Schema): string | undefined {
  const says = ([own, field]: [string, Schema]): boolean => own === name && field.description === description;
  return GROUPS.find((group) => group.fields.includes(name) && fieldsOf(definitions[group.in] as Schema).some(says))
    ?.name;
}

/** A sentence of `leading` and the fields that need no words, and a table of the others. */
function listing(label: string, schema: Schema, fields: [string, Schema][], leading: string[] = []): string[] {
  const marked = (name: string): string => `\`${name}\`${schema.required?.includes(name) ? '' : '?'}`;
  const plain = fields.flatMap(([name, field]) => (field.description ? [] : `${marked(name)} (${typeOf(field)})`));
  const rows = fields.flatMap(([name, field]) =>
    field.description ? `| ${marked(name)} | ${typeOf(field)} | ${field.description} |` : [],
  );
  const named = [...leading, ...plain].join(', ');
  if (rows.length === 0) return [`${label}: ${named || 'none'}.`];
  const table = ['| field | type | meaning |', '| --- | --- | --- |', ...rows].join('\n');
  return [named ? `${label}: ${named}, and` : label === FIELDS ? '' : `${label}:`, table];
}

function shape(label: string, schema: Schema): string[] {
  const choices = choicesOf(schema);
  if (choices) return choices.flatMap((choice, index) => shape(index > 0 ? 'Or' : label, choice));
  if (schema.$ref) return [`${label}: ${typeOf(schema)}.`];
  const fields = fieldsOf(schema).filter(([name]) => name !== 'page' || schema.required?.includes(name));
  const groups = [...GROUPS, ...EXTENDED].filter((group) =>
    group.fields.every((name) => fields.some(([own]) => own === name)),
  );
  const isShared = (name: string): boolean =>
    groups.some(
      (group) => group.fields.includes(name) && !(GROUPS.includes(group as never) && schema.required?.includes(name)),
    );
  const rest = fields.filter(([name]) => !isShared(name));
  const homeOf = ([name, field]: [string, Schema]): string | undefined =>
    schema.required?.includes(name) ? undefined : describedIn(name, field);
  const borrowed = GROUPS.flatMap((group) => {
    const names = rest.filter((field) => homeOf(field) === group.name).map(([name]) => `\`${name}\`?`);
    return names.length > 0 ? `${names.join(', ')} (as in ${link(group.name)})` : [];
  });
  const own = rest.filter((field) => !homeOf(field));
  return listing(label, schema, own, [...groups.map((group) => link(group.name)), ...borrowed]);
}

export function protocolReference(): string {
  const of = (name: string): Schema => definitions[name] as Schema;
  const blocks = [
    '# Protocol reference',
    'Generated from `protocol/` by `npm run docs`. [The protocol](protocol.md) says how to connect. `?` marks an optional field.',
    'Every method also takes `page`, a boolean or a [Viewer](#viewer), which adds a [Page](#page) to its result; see [pages](pages.md).',
    '## Methods',
    ...Object.entries(methods).flatMap(([name, { summary }]) => [
      `### \`${name}\``,
      summary,
      ...shape('Parameters', of(`${name}.params`)),
      ...shape('Result', of(`${name}.result`)),
    ]),
    '## Notifications',
    ...Object.entries(notifications).flatMap(([name, { summary }]) => {
      const schema = of(`${name}.notification`);
      const kinds = choicesOf(schema)?.flatMap((kind) => shape((kind.description ?? '').replace(/\.$/, ''), kind));
      return [`### \`${name}\` notification`, summary, ...(kinds ?? listing(FIELDS, schema, fieldsOf(schema)))];
    }),
    '## Shared parameters',
    ...GROUPS.flatMap((group) => [
      `### ${group.name}`,
      ...listing(
        FIELDS,
        {},
        fieldsOf(of(group.in)).filter(([name]) => group.fields.includes(name)),
      ),
    ]),
    '## Shapes',
    ...Object.entries(definitions)
      .filter(([name]) => !name.includes('.'))
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .flatMap(([name, schema]) => [
        `### ${name}`,
        schema.description ?? '',
        ...listing(FIELDS, schema, fieldsOf(schema)),
      ]),
    '## Errors',
    [
      "| `data.type` | `code` | CLI's exit status | meaning |",
      '| --- | --- | --- | --- |',
      ...Object.entries(ERRORS).map(
        ([type, { code, exit, meaning }]) => `| \`${type}\` | ${code} | ${exit} | ${meaning} |`,
      ),
    ].join('\n'),
  ];
  return `${blocks.filter(Boolean).join('\n\n')}\n`;
}
