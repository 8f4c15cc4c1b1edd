import { expect, test } from 'vitest';
import { UsageError } from '../../src/errors.ts';
import { changeSettings, describeSettings, parseSettings } from '../../src/service/stack/settings.ts';

// As the first release stores them in the stack's outputs.
const deployed = parseSettings(
  '{"version":1,"memoryMb":512,"diskMb":1024,"coordinatorMemoryMb":3008,"timeoutSeconds":60,"read":["s3://logs/2026"],' +
    '"write":["s3://out"],"policies":[],"vpc":{"subnetIds":["subnet-1"],"securityGroupIds":["sg-1"]}}',
);

test('the defaults fit a new account, and a spill of several GB', () => {
  expect(changeSettings(undefined, {})).toMatchObject({ memoryMb: 1769, coordinatorMemoryMb: 3008, diskMb: 10240 });
});

test('a deploy keeps what it does not mention, and adds grants', () => {
  expect(changeSettings(deployed, {})).toEqual(deployed);
  expect(
    changeSettings(deployed, {
      memory: 3008,
      read: ['s3a://more/a b/*', 's3://logs/2026/'],
      subnet: ['subnet-2,subnet-3'],
    }),
  ).toEqual({
    ...deployed,
    memoryMb: 3008,
    read: ['s3://logs/2026', 's3://more/a b'],
    vpc: { subnetIds: ['subnet-2', 'subnet-3'], securityGroupIds: ['sg-1'] },
  });
});

test('--reset drops them, and says what it dropped', () => {
  const reset = changeSettings(deployed, { reset: true, write: ['s3://out'] });
  expect(reset).toEqual(changeSettings(undefined, { write: ['s3://out'] }));
  const lines = describeSettings(reset, deployed).map((line) => line.trim().replace(/ +/g, ' '));
  expect(lines).toEqual(
    expect.arrayContaining(['--read none (was s3://logs/2026)', '--write s3://out', '--memory 1769 MB (was 512 MB)']),
  );
});

test.each([
  [{ read: ['/home/data'] }, /--read takes s3:/],
  [{ write: ['s3://*'] }, /--write takes s3:/],
  [{ read: ['s3://logs/2026-*/x'] }, /Grant the directory above/],
  [{ read: ['s3://logs/$'.concat('{env:HOME}')] }, /Grant the directory above/],
  [{ subnet: ['subnet-1'] }, /both --subnet and --security-group/],
  [{ subnet: ['vpc-1'], securityGroup: ['sg-1'] }, /--subnet takes/],
  [{ policy: ['AdministratorAccess'] }, /--policy takes/],
])('%j is wrong usage', (change, message) => {
  expect(() => changeSettings(undefined, change)).toThrow(message);
  expect(() => changeSettings(undefined, change)).toThrow(UsageError);
});

test('settings of an unknown version are refused by name', () => {
  expect(() => parseSettings('{"version":2}')).toThrow(/version 2/);
});
