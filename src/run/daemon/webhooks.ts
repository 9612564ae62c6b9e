import { createHmac } from 'node:crypto';
import { type Context, Hono } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { messageOf } from '../../base/errors.js';
import { isJsonObject, type Json } from '../../base/json.js';
import { isSameSecret } from '../../base/same-secret.js';
import type { WebhookTrigger } from '../../workflow/operations.js';
import { saveBody } from './bodies.js';
import type { TriggerHandlers } from './handlers.js';

const MOST_BYTES = 10 * 1024 * 1024;

/** Serves the webhooks of one port. Their secrets have been filled in. */
export function webhookApp(hooks: readonly WebhookTrigger[], handlers: TriggerHandlers): Hono {
  const app = new Hono();
  const limit = bodyLimit({
    maxSize: MOST_BYTES,
    onError: (context) => context.json({ error: 'The body is over 10 MB.' }, 413),
  });
  for (const hook of hooks) {
    app.on(hook.method, hook.path, limit, (context) => receive(context, hook, handlers));
    app.all(hook.path, (context) => context.json({ error: `Use ${hook.method}.` }, 405, { allow: hook.method }));
  }
  return app.onError((error, context) => {
    handlers.onStatusLine(`A webhook's body was not saved: ${messageOf(error)}`);
    return context.json({ error: 'The body was not saved. Send it again.' }, 503);
  });
}

async function receive(
  context: Context,
  { secret, folder, path }: WebhookTrigger,
  { fire, onStatusLine }: TriggerHandlers,
): Promise<Response> {
  const { req: request } = context;
  const body = new Uint8Array(await request.arrayBuffer());
  if (secret !== undefined) {
    const expected = `sha256=${createHmac('sha256', secret).update(body).digest('hex')}`;
    if (!isSameSecret(request.header('x-hub-signature-256')?.toLowerCase() ?? '', expected)) {
      onStatusLine(`Refused a request to ${path}, whose signature is missing or wrong`);
      return context.json({ error: 'X-Hub-Signature-256 is missing or wrong.' }, 403);
    }
  } else if (request.header('origin') !== undefined) {
    // Any page that is open on this machine could post to this webhook.
    return context.json({ error: 'A webhook with no secret takes nothing from a browser.' }, 403);
  }
  if (!holdsRecords(body)) return context.json({ error: 'The body must be a JSON object, or a list of them.' }, 400);

  const { file, isNew } = await saveBody(folder, body);
  if (isNew) fire(`a webhook on ${path}`);
  return context.json({ file, duplicate: !isNew }, 202);
}

function holdsRecords(body: Uint8Array): boolean {
  try {
    const value: Json = JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(body));
    return Array.isArray(value) ? value.every(isJsonObject) : isJsonObject(value);
  } catch {
    return false;
  }
}
