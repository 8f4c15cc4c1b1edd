// Just enough of IAM and CloudFormation to hold requests against the template's policies.

const S3_ACTIONS = {
  GetObject: 'GetObject',
  HeadObject: 'GetObject',
  PutObject: 'PutObject',
  CreateMultipartUpload: 'PutObject',
  UploadPart: 'PutObject',
  CompleteMultipartUpload: 'PutObject',
  AbortMultipartUpload: 'AbortMultipartUpload',
  DeleteObject: 'DeleteObject',
  DeleteObjects: 'DeleteObject',
  ListObjectsV2: 'ListBucket',
  ListMultipartUploads: 'ListBucketMultipartUploads',
};

export const functionArn = (name) => `arn:aws:lambda:us-east-1:000000000000:function:${name}`;

/** The pairs of action and resource that a request from LocalStack's log needs. */
export function needsOf({ service, operation, Bucket, Key, Delete, FunctionName }): [string, string][] {
  if (service === 'cloudformation') return [[`cloudformation:${operation}`, 'the stack']];
  if (service === 'lambda') {
    return [
      [`lambda:${operation.replace(/^Invoke$/, 'InvokeFunction')}`, FunctionName ? functionArn(FunctionName) : '*'],
    ];
  }
  if (service !== 's3' || !S3_ACTIONS[operation]) throw new Error(`Which action does ${service} ${operation} need?`);
  // A HEAD is how a store asks whether a key exists, and S3 says no only to those who may list.
  const listing = operation === 'HeadObject' ? [['s3:ListBucket', `arn:aws:s3:::${Bucket}`]] : [];
  const keys = Delete?.Objects.map((object) => object.Key) ?? [Key];
  const needs = keys.map((key) => [`s3:${S3_ACTIONS[operation]}`, `arn:aws:s3:::${Bucket}${key ? `/${key}` : ''}`]);
  return [...needs, ...listing];
}

function resolve(value, names) {
  if (typeof value === 'string') return value;
  if (value['Fn::Join']) return value['Fn::Join'][1].map((part) => resolve(part, names)).join(value['Fn::Join'][0]);
  const name = value.Ref ?? value['Fn::GetAtt'].join('.');
  if (!(name in names)) throw new Error(`What is ${name}?`);
  return names[name];
}

/** The pairs of action and resource pattern that a role or a policy of the template allows. */
export function grantsOf({ Properties }, { stack, bucket }): [string, string][] {
  const names = {
    'AWS::Partition': 'aws',
    'AWS::Region': 'us-east-1',
    'AWS::AccountId': '000000000000',
    'AWS::StackName': stack,
    'AWS::StackId': 'the stack',
    'Bucket.Arn': `arn:aws:s3:::${bucket}`,
  };
  return (Properties.Policies ?? [Properties])
    .flatMap(({ PolicyDocument }) => PolicyDocument.Statement)
    .flatMap(({ Action, Resource }) =>
      Action.flatMap((action) => Resource.map((arn) => [action, resolve(arn, names)])),
    );
}

export function allows(grants: [string, string][], [action, resource]: [string, string]): boolean {
  const matches = (pattern) =>
    new RegExp(`^${pattern.replace(/[^\w*]/g, '\\$&').replaceAll('*', '.*')}$`, 's').test(resource);
  return grants.some(([granted, pattern]) => granted === action && matches(pattern));
}
