import { isJsonObject } from '../../base/json.js';
import { HttpFailure, NoAnswer } from './failures.js';

const BAD_GATEWAY = 502;

/** Reads the JSON object in a response, or throws its error. Gateways report some errors in the body of a 200. */
export async function readBody(response: Response): Promise<object> {
  const text = await response.text();
  const body = parseOrKeep(text);
  if (!response.ok) throw new HttpFailure(response.status, response.headers, body);
  if (!isJsonObject(body)) throw new NoAnswer(text.trim() === '' ? 'an empty reply' : 'a reply that is not JSON');
  if (!body.error) return body;
  const code = isJsonObject(body.error) ? Number(body.error.code) : Number.NaN;
  throw new HttpFailure(code >= 400 && code < 600 ? code : BAD_GATEWAY, response.headers, body);
}

function parseOrKeep(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}
