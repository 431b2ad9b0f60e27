// Holds what we declare of Spark Connect against the pinned pyspark's own descriptors and client. It needs no server.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import protobuf from 'protobufjs';
import descriptor from 'protobufjs/ext/descriptor.js';
import { expect, test } from 'vitest';
import { SERVICE, sparkMessages } from '../../../dist/engine/backends/spark/connect/protocol.js';
import { parseEndpoint } from '../../../dist/engine/backends/spark/connect/url.js';
import { installPyspark } from '../pyspark.mjs';

const { python, sparkHome } = installPyspark();
const CONNECT = join(sparkHome, 'sql', 'connect');

/** Takes each descriptor out of its generated module, which could not be imported without Python's protobuf. */
const EXTRACT = `
import ast, glob, sys
for path in glob.glob(glob.escape(sys.argv[1]) + '/*_pb2.py'):
    for node in ast.walk(ast.parse(open(path).read())):
        if isinstance(node, ast.Call) and getattr(node.func, 'attr', '') == 'AddSerializedFile':
            print(node.args[0].value.hex())`;

const files = execFileSync(python, ['-c', EXTRACT, join(CONNECT, 'proto')], { encoding: 'utf8' })
  .trim()
  .split('\n')
  .map((hex) => descriptor.FileDescriptorProto.decode(Buffer.from(hex, 'hex')));

const { Label, Type } = descriptor.FieldDescriptorProto;
const scalarName = (type) =>
  Object.keys(Type)
    .find((name) => Type[name] === type)
    .slice('TYPE_'.length)
    .toLowerCase();

/** A line for each field and enum value, such as `.Limit.limit = 2: int32`. */
function theirs(message, scope = '') {
  const name = `${scope}.${message.name}`;
  const typeOf = (field) => {
    const entry = message.nestedType.find((each) => each.options?.mapEntry && field.typeName.endsWith(`.${each.name}`));
    if (entry) return `map of ${entry.field.map((part) => scalarName(part.type))}`;
    const type = field.typeName.replace('.spark.connect', '') || scalarName(field.type);
    return field.label === Label.LABEL_REPEATED ? `repeated ${type}` : type;
  };
  return [
    ...message.field.map(
      (field) => `${name}.${protobuf.util.camelCase(field.name)} = ${field.number}: ${typeOf(field)}`,
    ),
    ...message.enumType.flatMap((each) =>
      each.value.map((value) => `${name}.${each.name}.${value.name} = ${value.number}`),
    ),
    ...message.nestedType.flatMap((nested) => theirs(nested, name)),
  ];
}

function ours(declared) {
  const typeOf = (field) => {
    const type = field.resolve().resolvedType?.fullName ?? field.type;
    return field.map ? `map of ${field.keyType},${type}` : field.repeated ? `repeated ${type}` : type;
  };
  return [
    ...(declared.fieldsArray ?? []).map((field) => `${field.fullName} = ${field.id}: ${typeOf(field)}`),
    ...Object.entries(declared.values ?? {}).map(([name, value]) => `${declared.fullName}.${name} = ${value}`),
    ...(declared.nestedArray ?? []).flatMap(ours),
  ];
}

test("every field and enum value has Spark's name, number and type", () => {
  const known = new Set(files.flatMap((file) => file.messageType.flatMap((message) => theirs(message))));
  const declared = ours(sparkMessages);
  expect(declared).toContain('.Limit.limit = 2: int32');
  expect(declared.filter((line) => !known.has(line))).toEqual([]);
});

test('every request goes to a method that takes it, and only executions stream', () => {
  const file = files.find((each) => each.service.length > 0);
  const [service] = file.service;
  expect(`${file.package}.${service.name}`).toBe(SERVICE);
  const requests = sparkMessages.nestedArray.filter(({ name }) => name.endsWith('Request'));
  expect(requests).toHaveLength(8);
  for (const { name } of requests) {
    const method = name.slice(0, -'Request'.length);
    const streams = ['ExecutePlan', 'ReattachExecute'].includes(method);
    const { inputType, outputType, serverStreaming } = service.method.find((each) => each.name === method);
    expect([inputType, outputType, serverStreaming]).toEqual([
      `.spark.connect.${name}`,
      `.spark.connect.${streams ? 'ExecutePlan' : method}Response`,
      streams,
    ]);
  }
});

const client = (name) => readFileSync(join(CONNECT, 'client', name), 'utf8');

test("the URL has the parameters of Spark's client, and its port", () => {
  const names = Array.from(client('core.py').matchAll(/^ +PARAM_\w+ = "(\w+)"/gm), ([, name]) => name);
  expect(names).toContain('use_ssl');
  const value = (name) => (name === 'use_ssl' ? 'true' : '550e8400-e29b-41d4-a716-446655440000');
  const endpoint = parseEndpoint(`sc://localhost/${names.map((name) => `;${name}=${value(name)}`).join('')}`);
  expect(endpoint.headers).toEqual({});
  expect(endpoint.address).toBe(`localhost:${/def default_port.*?return (\d+)\n/s.exec(client('core.py'))[1]}`);
});

// The tests with a mock server hold our client to these rules. This one says if Spark has changed them.
test("Spark's client has the rules that ours follows", () => {
  expect(client('core.py')).toContain('GRPC_MAX_MESSAGE_LENGTH_DEFAULT = 128 * 1024 * 1024');
  expect(client('core.py')).toContain('return self.use_ssl or self.token is not None');
  expect(client('core.py')).toContain('elif not self.use_ssl and self._host == "localhost"');
  expect(client('retries.py')).toMatch(/"INVALID_CURSOR\.DISCONNECTED".*StatusCode\.UNAVAILABLE.*extract_retry_info/s);
  expect(client('reattach.py')).toMatch(
    /"INVALID_HANDLE\.OPERATION_NOT_FOUND".*_last_returned_response_id is not None/s,
  );
});
