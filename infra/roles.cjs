// A role for each function, and a policy for the people and programs that run jobs.
const settings = require('./settings.json');

const READ = ['s3:GetObject'];
const WRITE = ['s3:PutObject', 's3:AbortMultipartUpload'];
const DELETE = ['s3:DeleteObject'];
// Granted on whole buckets: without it S3 answers 403, not 404, for a key that is missing.
const LIST = ['s3:ListBucket'];
const LIST_UPLOADS = ['s3:ListBucketMultipartUploads'];
// Lambda makes a function's network interfaces with the function's role, and wants these on every resource.
const JOIN_VPC = [
  'ec2:CreateNetworkInterface',
  'ec2:DeleteNetworkInterface',
  'ec2:DescribeNetworkInterfaces',
  'ec2:DescribeSubnets',
  'ec2:AssignPrivateIpAddresses',
  'ec2:UnassignPrivateIpAddresses',
];

const join = (...parts) => ({ 'Fn::Join': ['', parts] });
const arn = (...parts) => join('arn:', { Ref: 'AWS::Partition' }, ':', ...parts);
const regionalArn = (service, ...name) =>
  arn(`${service}:`, { Ref: 'AWS::Region' }, ':', { Ref: 'AWS::AccountId' }, ':', ...name);
// By name, since a role that referred to its own function would be a cycle.
const functionArn = (name) => regionalArn('lambda', 'function:', { Ref: 'AWS::StackName' }, `-${name}`);
const logsArn = (name) => regionalArn('logs', 'log-group:/aws/lambda/', { Ref: 'AWS::StackName' }, `-${name}:*`);

const ownBucket = { 'Fn::GetAtt': ['Bucket', 'Arn'] };
const own = (...prefixes) => prefixes.map((prefix) => join(ownBucket, `/${prefix}/*`));

const pathOf = (url) => url.slice('s3://'.length);
const bucketsOf = (urls) =>
  [...new Set(urls.map((url) => pathOf(url).split('/')[0]))].map((name) => arn(`s3:::${name}`));
/** A grant covers the object of that name and all beneath it, but not its neighbours: `logs` is not `logs-old`. */
const objectsOf = (urls) =>
  [...new Set(urls.map(pathOf))]
    .flatMap((path) => (path.includes('/') ? [path, `${path}/*`] : [`${path}/*`]))
    .map((path) => arn(`s3:::${path}`));

const allow = (actions, resources) => ({ Effect: 'Allow', Action: actions, Resource: resources });
const document = (statements) => ({
  Version: '2012-10-17',
  Statement: statements.filter((statement) => statement.Resource.length > 0),
});

const cancelMarkers = join(ownBucket, '/jobs/*/cancel');
const readable = [...settings.read, ...settings.write];
const writable = [...own('scratch', 'checkpoints', 'data'), ...objectsOf(settings.write)];

function role(name, statements) {
  const shared = [
    allow(['logs:CreateLogStream', 'logs:PutLogEvents'], [logsArn(name)]),
    allow(LIST, [ownBucket, ...bucketsOf(readable)]),
    allow(READ, [...own('uploads', 'published', 'scratch', 'checkpoints', 'data'), ...objectsOf(readable)]),
    allow(WRITE, writable),
    allow(JOIN_VPC, settings.vpc ? ['*'] : []),
  ];
  return {
    Type: 'AWS::IAM::Role',
    Properties: {
      AssumeRolePolicyDocument: {
        Version: '2012-10-17',
        Statement: [{ Effect: 'Allow', Principal: { Service: 'lambda.amazonaws.com' }, Action: 'sts:AssumeRole' }],
      },
      Policies: [{ PolicyName: name, PolicyDocument: document([...shared, ...statements]) }],
      ...(settings.policies.length > 0 && { ManagedPolicyArns: settings.policies }),
    },
  };
}

const askForConcurrency = [
  allow(['lambda:GetFunctionConcurrency'], [functionArn('task')]),
  // It only reads the account's limits, and has no resource to name.
  allow(['lambda:GetAccountSettings'], ['*']),
];

const coordinator = role('coordinator', [
  allow([...READ, 's3:PutObject'], own('jobs')),
  allow(DELETE, [cancelMarkers, ...writable]),
  allow(LIST_UPLOADS, [ownBucket, ...bucketsOf(settings.write)]),
  allow(['lambda:InvokeFunction'], [functionArn('task'), functionArn('coordinator')]),
  ...askForConcurrency,
]);

const task = role('task', [allow(READ, [cancelMarkers])]);

const caller = {
  Type: 'AWS::IAM::ManagedPolicy',
  Properties: {
    Description: 'Lets its holder publish, start, watch and cancel Fanfold jobs',
    PolicyDocument: document([
      allow(['cloudformation:DescribeStacks'], [{ Ref: 'AWS::StackId' }]),
      allow(['lambda:InvokeFunctionUrl', 'lambda:InvokeFunction'], [functionArn('coordinator')]),
      allow(LIST, [ownBucket]),
      allow([...READ, ...WRITE], own('jobs', 'uploads', 'published')),
      allow(DELETE, [cancelMarkers, ...own('published')]),
    ]),
  },
};

exports.resources = {
  Resources: { CoordinatorRole: coordinator, TaskRole: task, CallerPolicy: caller },
  Outputs: { CallerPolicyArn: { Value: { Ref: 'CallerPolicy' } } },
};
