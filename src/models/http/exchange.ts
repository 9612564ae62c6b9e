import type { Dispatcher } from 'undici';

export interface HttpReply {
  statusCode: number;
  headers: Dispatcher.ResponseData['headers'];
  text: string;
}

const utf8 = new TextDecoder();

/**
 * Sends a request and reads its whole reply. `undici.request` would make a stream, which costs more than the reading.
 */
export function exchange(
  dispatcher: Dispatcher,
  request: Dispatcher.DispatchOptions,
  signal?: AbortSignal | null,
): Promise<HttpReply> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const chunks: Buffer[] = [];
    let head: Omit<HttpReply, 'text'>;
    let underWay: Dispatcher.DispatchController | undefined;
    signal?.addEventListener('abort', () => {
      underWay?.abort(signal.reason);
      reject(signal.reason);
    });
    dispatcher.dispatch(request, {
      onRequestStart(controller) {
        underWay = controller;
        // The request was given up while it waited for a connection, and must not be sent now.
        if (signal?.aborted) controller.abort(signal.reason);
      },
      onResponseStart(_, statusCode, headers) {
        head = { statusCode, headers };
      },
      onResponseData: (_, chunk) => chunks.push(chunk),
      onResponseEnd: () =>
        resolve({ statusCode: head.statusCode, headers: head.headers, text: utf8.decode(Buffer.concat(chunks)) }),
      onResponseError: (_, error) => reject(error),
    });
  });
}
