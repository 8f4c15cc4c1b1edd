Resources:
  Bucket:
    Type: AWS::S3::Bucket
    Properties:
      BucketEncryption:
        ServerSideEncryptionConfiguration:
          - ServerSideEncryptionByDefault:
              SSEAlgorithm: AES256
      PublicAccessBlockConfiguration:
        BlockPublicAcls: true
        BlockPublicPolicy: true
        IgnorePublicAcls: true
        RestrictPublicBuckets: true
      # The expiring prefixes of src/job/layout.ts. Published jobs, checkpoints and data/ stay.
      LifecycleConfiguration:
        Rules:
          - { Id: scratch, Status: Enabled, Prefix: scratch/, ExpirationInDays: 7 }
          - { Id: uploads, Status: Enabled, Prefix: uploads/, ExpirationInDays: 7 }
          - { Id: jobs, Status: Enabled, Prefix: jobs/, ExpirationInDays: 30 }
          - Id: stray-uploads
            Status: Enabled
            AbortIncompleteMultipartUpload:
              DaysAfterInitiation: 7

  BucketPolicy:
    Type: AWS::S3::BucketPolicy
    Properties:
      Bucket: !Ref Bucket
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Sid: TlsOnly
            Effect: Deny
            Principal: "*"
            Action: s3:*
            Resource:
              - !GetAtt Bucket.Arn
              - !Join ["", [!GetAtt Bucket.Arn, "/*"]]
            Condition:
              Bool:
                aws:SecureTransport: "false"

Outputs:
  BucketName:
    Value: !Ref Bucket
