openapi: 3.1.0
info:
  title: Fanfold
  version: "1"
  description: Starts, watches and stops jobs on a deployed stack. Times are epoch milliseconds.
  license: { name: Apache-2.0, identifier: Apache-2.0 }
servers:
  - url: https://{urlId}.lambda-url.{region}.on.aws
    description: The function URL that `fanfold deploy` prints
    variables:
      urlId: { default: example }
      region: { default: us-east-1 }
security:
  - sigv4: []

paths:
  /jobs:
    get:
      operationId: listJobs
      summary: List jobs, the newest first
      parameters:
        - { name: limit, in: query, schema: { type: integer, minimum: 1, maximum: 200, default: 20 } }
      responses:
        "200":
          description: The jobs
          content:
            application/json:
              schema:
                type: object
                required: [jobs]
                properties:
                  jobs:
                    type: array
                    items: { $ref: "#/components/schemas/JobSummary", unevaluatedProperties: false }
        "400": { $ref: "#/components/responses/BadRequest" }
    post:
      operationId: startJob
      summary: Start a job
      parameters:
        - name: Idempotency-Key
          in: header
          description: For 30 days, a repeat with this key and the same job gives the same id and starts nothing.
          schema: { type: string, minLength: 1 }
      requestBody:
        required: true
        content:
          application/json:
            schema:
              oneOf:
                - $ref: "#/components/schemas/PublishedStart"
                - $ref: "#/components/schemas/UploadedStart"
            example: { job: wordcount, args: ["s3://my-logs/2026"] }
      responses:
        "202": { $ref: "#/components/responses/Accepted" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "404": { $ref: "#/components/responses/NotFound" }
        "409": { $ref: "#/components/responses/Conflict" }
        "413":
          description: The body is larger than 256 KiB
          content: { application/json: { schema: { $ref: "#/components/schemas/Refusal" } } }

  /jobs/{id}:
    parameters: [{ $ref: "#/components/parameters/Id" }]
    get:
      operationId: getJob
      summary: A job's state and progress and, once it has succeeded, its result
      responses:
        "200":
          description: The job
          content: { application/json: { schema: { $ref: "#/components/schemas/Job" } } }
        "400": { $ref: "#/components/responses/BadRequest" }
        "404": { $ref: "#/components/responses/NotFound" }

  /jobs/{id}/events:
    parameters: [{ $ref: "#/components/parameters/Id" }]
    get:
      operationId: getEvents
      summary: A page of what the job has done and printed
      parameters:
        - name: from
          in: query
          description: The `next` of the page before
          schema: { type: integer, minimum: 0, default: 0 }
      responses:
        "200":
          description: The page
          content: { application/json: { schema: { $ref: "#/components/schemas/EventPage" } } }
        "400": { $ref: "#/components/responses/BadRequest" }
        "404": { $ref: "#/components/responses/NotFound" }

  /jobs/{id}/result:
    parameters: [{ $ref: "#/components/parameters/Id" }]
    get:
      operationId: getResult
      summary: The job's value alone
      responses:
        "200":
          description: The value, as `fanfold run` prints it
          content: { application/json: { schema: {} } }
        "303":
          description: The value is larger than 2 MiB. Fetch it from S3, without signing.
          headers:
            Location: { schema: { $ref: "#/components/schemas/ResultUrl" } }
          content:
            application/json:
              schema:
                type: object
                required: [resultUrl]
                properties:
                  resultUrl: { $ref: "#/components/schemas/ResultUrl" }
        "404": { $ref: "#/components/responses/NotFound" }
        "409": { $ref: "#/components/responses/Conflict" }

  /jobs/{id}/cancel:
    parameters: [{ $ref: "#/components/parameters/Id" }]
    post:
      operationId: cancelJob
      summary: Ask a job to stop. Does nothing to one that has ended.
      responses:
        "202": { $ref: "#/components/responses/Accepted" }
        "404": { $ref: "#/components/responses/NotFound" }

  /jobs/{id}/resume:
    parameters: [{ $ref: "#/components/parameters/Id" }]
    post:
      operationId: resumeJob
      summary: Go on with a job that failed, was cancelled or is lost
      responses:
        "202": { $ref: "#/components/responses/Accepted" }
        "404": { $ref: "#/components/responses/NotFound" }
        "409": { $ref: "#/components/responses/Conflict" }

  /published:
    get:
      operationId: listPublished
      summary: The names of the published jobs
      responses:
        "200":
          description: The names
          content:
            application/json:
              schema:
                type: object
                required: [published]
                properties:
                  published: { type: array, items: { $ref: "#/components/schemas/Name" } }

components:
  securitySchemes:
    sigv4:
      type: apiKey
      in: header
      name: Authorization
      description: >-
        AWS Signature Version 4, for the service `lambda`. Lambda itself answers 403 to a bad signature or a missing
        permission, and 429 when the account has no concurrency to spare.
      x-amazon-apigateway-authtype: awsSigv4

  parameters:
    Id: { name: id, in: path, required: true, schema: { $ref: "#/components/schemas/Name" } }

  responses:
    Accepted:
      description: The request is on record, and is carried out in the background
      content:
        application/json:
          schema:
            type: object
            required: [id]
            properties:
              id: { $ref: "#/components/schemas/Name" }
    BadRequest:
      description: The request is malformed
      content: { application/json: { schema: { $ref: "#/components/schemas/Refusal" } } }
    NotFound:
      description: There is no such job
      content: { application/json: { schema: { $ref: "#/components/schemas/Refusal" } } }
    Conflict:
      description: The job's state does not allow this, or the idempotency key was used for another job
      content: { application/json: { schema: { $ref: "#/components/schemas/Refusal" } } }

  schemas:
    Name: { type: string, pattern: "^[A-Za-z0-9][A-Za-z0-9_.-]{0,127}$" }
    ResultUrl: { type: string, description: A presigned S3 URL that holds for 15 minutes }

    Error:
      type: object
      required: [name, message]
      properties:
        name: { type: string }
        message: { type: string }
    Refusal:
      type: object
      required: [error]
      properties:
        error: { $ref: "#/components/schemas/Error" }

    Settings:
      type: object
      properties:
        args: { type: array, items: { type: string } }
        workers: { type: integer, minimum: 1, description: The most tasks at once }
        parallelism: { type: integer, minimum: 1, description: As spark.default.parallelism }
        timeoutSeconds: { type: number, exclusiveMinimum: 0 }
        maxCostUsd: { type: number, exclusiveMinimum: 0 }
        env:
          type: object
          description: How to reach Hadoop
          propertyNames: { pattern: "^(HADOOP_USER_NAME|FANFOLD_HDFS_[A-Z_]+)$" }
          additionalProperties: { type: string }
    PublishedStart:
      $ref: "#/components/schemas/Settings"
      required: [job]
      unevaluatedProperties: false
      properties:
        job: { $ref: "#/components/schemas/Name", description: As given to `fanfold publish --name` }
    UploadedStart:
      description: What `fanfold run --on lambda` sends, once it has put the bundle and the files in the bucket
      $ref: "#/components/schemas/Settings"
      required: [id, bundle, name]
      unevaluatedProperties: false
      properties:
        id: { $ref: "#/components/schemas/Name", description: The job's id. It makes a repeat safe. }
        bundle: { $ref: "#/components/schemas/Name", description: The bundle's hash }
        name: { type: string }
        files:
          type: array
          items:
            type: object
            required: [name, hash, executable]
            additionalProperties: false
            properties:
              name: { type: string }
              hash: { $ref: "#/components/schemas/Name" }
              executable: { type: boolean }

    JobSummary:
      type: object
      required: [id, name, state, createdAt]
      properties:
        id: { $ref: "#/components/schemas/Name" }
        name: { type: string }
        state:
          enum: [starting, running, succeeded, failed, cancelled, lost]
          description: "`lost`: its coordinator died without a word."
        createdAt: { type: integer }
        endedAt: { type: integer }
    Job:
      $ref: "#/components/schemas/JobSummary"
      required: [args, progress]
      unevaluatedProperties: false
      properties:
        args: { type: array, items: { type: string } }
        progress: { $ref: "#/components/schemas/Progress" }
        error: { $ref: "#/components/schemas/Error" }
        result: { description: "The value, up to 2 MiB" }
        resultUrl: { $ref: "#/components/schemas/ResultUrl" }
    Counts:
      type: object
      required: [tasks, done, running, retried]
      properties:
        tasks: { type: integer }
        done: { type: integer }
        running: { type: integer }
        retried: { type: integer }
    Progress:
      $ref: "#/components/schemas/Counts"
      required: [stages]
      properties:
        stages:
          type: array
          description: The last 500
          items:
            $ref: "#/components/schemas/Counts"
            required: [id, state]
            properties:
              id: { type: integer }
              state: { enum: [running, succeeded, failed, stopped] }

    EventPage:
      type: object
      required: [events, next, more, ended]
      additionalProperties: false
      properties:
        events:
          type: array
          items:
            type: object
            required: [type, at]
            properties:
              type: { type: string, examples: [stage-started, attempt-ended, log, job-ended] }
              at: { type: number }
              lines: { type: array, items: { type: string }, description: What a `log` event printed }
        next: { type: integer }
        more: { type: boolean, description: Whether the next page is there already }
        ended: { type: boolean, description: Whether these are the job's last events }
