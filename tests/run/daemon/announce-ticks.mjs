// A daemon says nothing of a tick that comes during a run. A test loads this into it to be told of each one.

import { Cron } from 'croner';

const LOOK_EVERY_MS = 20;
const { schedule } = Cron.prototype;

function announceTicksOf(job) {
  let announced;
  function look() {
    const latest = job.currentRun()?.getTime();
    if (latest !== announced) process.stderr.write('The clock ticked\n');
    announced = latest;
  }
  setInterval(look, LOOK_EVERY_MS).unref();
}

Cron.prototype.schedule = function (onTick) {
  announceTicksOf(this);
  return schedule.call(this, onTick);
};
