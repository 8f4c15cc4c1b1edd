// Keeps every test on loopback: the SDK never looks for real credentials or a real endpoint.
process.env.AWS_EC2_METADATA_DISABLED = 'true';
process.env.AWS_ACCESS_KEY_ID = 'test';
process.env.AWS_SECRET_ACCESS_KEY = 'test';
process.env.AWS_REGION = 'us-east-1';
process.env.AWS_ENDPOINT_URL = 'http://127.0.0.1:4566';
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';
process.env.SPARK_LOCAL_IP = '127.0.0.1';
delete process.env.AWS_PROFILE;
delete process.env.AWS_SESSION_TOKEN;
