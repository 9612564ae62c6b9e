import { Actions } from './actions.js';
import { Answers } from './answers.js';
import { Batches } from './batches.js';
import { Browse } from './browse.js';
import { Connection, SCRATCH } from './connection.js';
import { CurrentRecords } from './erasing/current-records.js';
import { SinkCopies } from './erasing/sink-copies.js';
import { Traces } from './erasing/traces.js';
import { UsedAnswers } from './erasing/used-answers.js';
import { Files } from './files.js';
import { Groups } from './groups.js';
import { holdLock } from './lock.js';
import { Outbox } from './outbox.js';
import { Outputs } from './outputs.js';
import { Records } from './records.js';
import { Runs } from './runs.js';
import { Trees } from './trees.js';

/** A store is one workflow's database. */
export class Store {
  readonly actions: Actions;
  readonly answers: Answers;
  readonly batches: Batches;
  readonly browse: Browse;
  readonly files: Files;
  readonly groups: Groups;
  readonly outbox: Outbox;
  readonly outputs: Outputs;
  readonly records: Records;
  readonly runs: Runs;
  readonly traces: Traces;
  readonly trees: Trees;

  private constructor(
    private readonly connection: Connection,
    private readonly unlock?: () => void,
  ) {
    this.actions = new Actions(connection);
    this.answers = new Answers(connection);
    this.batches = new Batches(connection);
    this.browse = new Browse(connection);
    this.files = new Files(connection);
    this.groups = new Groups(connection);
    this.outbox = new Outbox(connection);
    this.outputs = new Outputs(connection);
    this.records = new Records(connection);
    this.runs = new Runs(connection);
    this.traces = new Traces(connection);
    this.trees = new Trees(connection);
  }

  /** Locks the store against other runs until it is closed, and creates or migrates it if need be. */
  static forWriting(path: string, workflow: string): Store {
    const unlock = holdLock(path, workflow);
    try {
      return new Store(Connection.forWriting(path), unlock);
    } catch (error) {
      unlock();
      throw error;
    }
  }

  /** Opens the store without changing it, even during a run. It returns undefined if the workflow has never run. */
  static forReading(path: string): Store | undefined {
    const connection = Connection.forReading(path);
    return connection && new Store(connection);
  }

  /** Returns an empty store that is thrown away when it is closed. */
  static scratch(): Store {
    return new Store(Connection.forWriting(SCRATCH));
  }

  committed(): Promise<void> {
    return this.connection.committed();
  }

  /** Removes every record. The ledger and the history of runs stay. */
  removeRecords(): void {
    for (const table of ['steps', 'trees', 'groups', 'outputs', 'files', 'actions', 'record_index']) {
      this.connection.write(`DELETE FROM ${table}`);
    }
    this.files.revise();
  }

  /** Indexes what a run has added. Everything is found without this too, only more slowly. */
  index(): void {
    this.answers.index();
    this.records.index();
  }

  compact(): void {
    this.connection.compact();
  }

  wipeDeleted(): void {
    this.connection.wipeDeleted();
  }

  /** This and the next two each make temporary tables, and so can be called once while the store is open. */
  usedAnswers(): UsedAnswers {
    return new UsedAnswers(this.connection);
  }

  currentRecords(): CurrentRecords {
    return new CurrentRecords(this.connection);
  }

  sinkCopies(): SinkCopies {
    return new SinkCopies(this.connection);
  }

  close(): void {
    try {
      this.connection.close();
    } finally {
      this.unlock?.();
    }
  }
}
