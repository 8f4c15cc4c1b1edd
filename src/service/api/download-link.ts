import { LambdaClient } from '@aws-sdk/client-lambda';
import { SignatureV4 } from '@smithy/signature-v4';
import { splitUrl } from '../../store/url.ts';

const LIFETIME_SECONDS = 15 * 60;

function httpUrlOf(storeUrl: string, region: string): URL {
  const { root, path } = splitUrl(storeUrl);
  const bucket = root.slice('s3://'.length);
  const endpoint = process.env.AWS_ENDPOINT_URL;
  if (endpoint) return new URL(`/${bucket}${path}`, endpoint);
  return new URL(`https://${bucket}.s3.${region}.amazonaws.com${region.startsWith('cn-') ? '.cn' : ''}${path}`);
}

/** A presigned GET of an object in the stack's bucket. */
export async function downloadLink(storeUrl: string): Promise<string> {
  const { credentials, region, sha256 } = new LambdaClient({}).config;
  const url = httpUrlOf(storeUrl, await region());
  const signer = new SignatureV4({ service: 's3', region, credentials, sha256, uriEscapePath: false });
  const headers = { host: url.host, 'X-Amz-Content-Sha256': 'UNSIGNED-PAYLOAD' };
  const request = { method: 'GET', protocol: url.protocol, hostname: url.hostname, path: url.pathname, headers };
  const { query } = await signer.presign(request, { expiresIn: LIFETIME_SECONDS });
  return `${url}?${new URLSearchParams(query as Record<string, string>)}`;
}
