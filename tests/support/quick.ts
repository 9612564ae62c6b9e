import { inject, TestRunner } from 'vitest';

/** Starting a program takes most of the suite's time, so `npm run test:quick` skips each test that would. */
export function skipIfQuick(): void {
  if (inject('isQuick')) TestRunner.getCurrentTest()?.context.skip('starts another program');
}
