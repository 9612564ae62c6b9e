import { postJson } from '../../http/post.js';
import type { Channel } from '../../http/transport.js';
import type { Send } from '../dialect.js';
import { readReply } from './reply.js';
import { modelPath, requestBody } from './request.js';

export function connect(channel: Channel): Send {
  return async (request, timeoutMs) => {
    const path = `${modelPath(request.model)}:generateContent`;
    const { body, headers } = await postJson(channel, path, requestBody(request), timeoutMs);
    return { ...readReply(body), headers };
  };
}
