# `fanfold deploy` copies this file and infra/ to a temporary directory, adds the zipped functions, writes
# infra/settings.json from its flags, and runs the Serverless Framework there.
service: fanfold
frameworkVersion: "4"

custom:
  settings: ${file(infra/settings.json)}

provider:
  name: aws
  runtime: nodejs24.x
  architecture: x86_64
  timeout: ${self:custom.settings.timeoutSeconds}
  vpc: ${self:custom.settings.vpc, null}
  versionFunctions: false
  logRetentionInDays: 30
  deploymentBucket:
    blockPublicAccess: true
  environment:
    FANFOLD_BUCKET: !Ref Bucket

package:
  individually: true

functions:
  coordinator:
    description: Answers the HTTP API, and runs a job's driver and scheduler
    handler: index.handler
    package:
      artifact: coordinator.zip
    role: CoordinatorRole
    memorySize: ${self:custom.settings.coordinatorMemoryMb}
    url:
      authorizer: aws_iam
    # A long job is a chain of coordinators, which Lambda would take for a loop and stop after about 16.
    recursiveLoop: Allow
    environment:
      FANFOLD_TASK_FUNCTION: !Ref TaskLambdaFunction
      FANFOLD_TASK_MEMORY_MB: ${self:custom.settings.memoryMb}
      FANFOLD_TASK_DISK_MB: ${self:custom.settings.diskMb}
      FANFOLD_TASK_TIMEOUT_SECONDS: ${self:custom.settings.timeoutSeconds}

  task:
    description: Computes one partition
    handler: index.handler
    package:
      artifact: task.zip
    role: TaskRole
    memorySize: ${self:custom.settings.memoryMb}
    ephemeralStorageSize: ${self:custom.settings.diskMb}
    recursiveLoop: Allow

resources:
  - ${file(infra/bucket.yml)}
  - ${file(infra/roles.cjs):resources}
  - Description: Fanfold, which runs RDD jobs on Lambda
    Outputs:
      CoordinatorFunction:
        Value: !Ref CoordinatorLambdaFunction
      TaskFunction:
        Value: !Ref TaskLambdaFunction
      Settings:
        Description: What the next deploy starts from
        Value: ${file(infra/outputs.cjs):settings}
