// The three tools as a bare script, which streams the input and inserts each result with better-sqlite3.

import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';
import Database from 'better-sqlite3';
import { count, measure, shout } from './transforms.mjs';

const RECORDS_PER_COMMIT = 1000;

const [input, path] = process.argv.slice(2);
const database = new Database(path);
database.pragma('journal_mode = WAL');
database.pragma('synchronous = NORMAL');
database.exec('CREATE TABLE results (action TEXT, record INTEGER, content TEXT, UNIQUE (record, action)); BEGIN');
const insert = database.prepare('INSERT INTO results VALUES (?, ?, ?)');

let number = 0;
for await (const line of createInterface({ input: createReadStream(input) })) {
  const record = { source: JSON.parse(line) };
  for (const [name, tool] of Object.entries({ shout, count, measure })) {
    record[name] = tool(record);
    insert.run(name, number, JSON.stringify(record[name]));
  }
  number += 1;
  if (number % RECORDS_PER_COMMIT === 0) database.exec('COMMIT; BEGIN');
}
database.exec('COMMIT');
database.close();
