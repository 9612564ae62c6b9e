import { EXIT } from './exit.js';

/** The first signal stops the command in good order. The second ends the process at once. */
export function interruptions(onFirst: () => void = () => {}): AbortSignal {
  const controller = new AbortController();
  let firstAt = 0;
  const onSignal = (): void => {
    // npm passes on the Ctrl-C that the terminal has sent to this process too, and that is not a second one.
    if (controller.signal.aborted && performance.now() - firstAt > 50) process.exit(EXIT.interrupted);
    if (controller.signal.aborted) return;
    firstAt = performance.now();
    controller.abort();
    onFirst();
  };
  process.on('SIGINT', onSignal).on('SIGTERM', onSignal);
  return controller.signal;
}
