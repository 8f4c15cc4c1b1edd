const MAY_HOLD_LARGE_INTEGER = /(?:^|[^\d."])\d{16}/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
/** Starts a string that stands for an integer. No input can be expected to hold it. */
const TAG = `\u{10ffff}${Math.random()}:`;

/** `JSON.parse`, but an integer that a number cannot hold exactly becomes a bigint. */
export function parseJson(text: string): unknown {
  const value = JSON.parse(text);
  if (!MAY_HOLD_LARGE_INTEGER.test(text)) return value;
  const tagged = text.replace(STRING_OR_NUMBER, (token) =>
    /^-?\d{16,}$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${TAG}${token}"` : token,
  );
  if (tagged.length === text.length) return value;
  return JSON.parse(tagged, (_, item) =>
    typeof item === 'string' && item.startsWith(TAG) ? BigInt(item.slice(TAG.length)) : item,
  );
}
