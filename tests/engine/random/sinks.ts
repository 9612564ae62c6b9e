// Checks what the sinks get, as those who read them would see it.

import { isDeepStrictEqual } from 'node:util';
import { expect } from 'vitest';
import { childIdOf, rootIdOf, sourceGuidOf } from '../../../src/engine/ids.js';
import type { TestProject } from '../../support/project.js';
import { canonical, withoutClusters } from './behaviour.js';
import { addressesOf } from './files.js';
import type { Node } from './nodes.js';
import type { Receiver } from './playground.js';
import { firstParent, isFailure, type Reference } from './reference.js';
import type { Snapshot } from './snapshot.js';
import { type ActionSpec, type World, withFirstNames, withSinks } from './world.js';

/** `identity` is what a target id is made of, with the names that the actions began with. */
interface Row {
  identity: string;
  content: string;
}

const MOST_SIBLINGS = 1000;

const childIdentity = (action: string, parent: string, index: number) => `${parent} ${withFirstNames(action)}#${index}`;
/** In a file, passthrough fields stand beside the content. Content with an `id` has its own `n` and `key`. */
const contentIn = ({ id, n, key, quote, raw, hits, matches, size, first }: Record<string, unknown>) =>
  withoutClusters(id ? { id, n, key, quote } : { raw, hits, matches, size, first });
/** A row comes again if any of these has changed, though the reference may not tell the difference. */
const IS_DELIVERED_FOR = /^(content|cluster|hits|matches|citation.*|(passthrough\.)?(n|key))$/;
const detailsIn = (fields: object) =>
  canonical(Object.fromEntries(Object.entries(fields).filter(([name]) => IS_DELIVERED_FOR.test(name))));
const textOf = ({ identity, content }: Row) => `${identity} ${content}`;

function identityOf(node: Node, reference: Reference): string {
  const records = reference.records(node.action);
  const earlier = records.slice(0, records.indexOf(node));
  if (node.action !== 'source') {
    const siblings = earlier.filter((other) => firstParent(other) === firstParent(node));
    return childIdentity(node.action, identityOf(firstParent(node), reference), siblings.length);
  }
  const data = JSON.stringify(node.content);
  const twins = earlier.filter(({ file, content }) => file === node.file && JSON.stringify(content) === data);
  return rootIdOf(`${node.file}.jsonl`, sourceGuidOf(data), twins.length);
}

function deliverableRows(reference: Reference, { name }: ActionSpec): Row[] {
  const records = reference.records(name).filter((node) => !isFailure(node));
  return records.map((node) => ({ identity: identityOf(node, reference), content: contentIn(node.content) }));
}

export class Sinks {
  /** A source record has no entry, since its id holds no name. */
  private readonly identities = new Map<string, string>();
  /** Every row that a whole run would have given at some time. */
  private readonly trueRows = new Set<string>();
  /** For each address, the content that it last got for each row. */
  private readonly latest = new Map<string, Map<string, string>>();
  private readonly latestDetails = new Map<string, string>();
  private readonly excused = new Set<string>();
  private readonly linesRead = new Map<string, number>();
  private readonly keys = new Set<string>();
  /** For each file that is overwritten, its rows after the last run. */
  private readonly overwritten = new Map<string, Row[]>();

  constructor(
    private readonly project: TestProject,
    private readonly receiver: Receiver,
  ) {}

  /** Notes what a run may deliver. If an input changed under it, there is a reference for before and one for after. */
  learn(left: Snapshot, references: Reference[], isStoreTrusted: boolean): void {
    const records = new Map(left.records.map((record) => [record.target_id, record]));
    const identify = (id: string): string => {
      if (this.identities.has(id) || !records.has(id)) return this.identities.get(id) ?? id;
      const { action_name, parent_target_id } = records.get(id);
      let index = 0;
      while (index < MOST_SIBLINGS && childIdOf(action_name, parent_target_id, index) !== id) index++;
      this.identities.set(id, childIdentity(action_name, identify(parent_target_id), index));
      return identify(id);
    };
    for (const { target_id, content, metadata } of left.records) {
      const row = { identity: identify(target_id), content: contentIn(content) };
      if (isStoreTrusted && !metadata.partial) this.trueRows.add(textOf(row));
    }
    for (const reference of references) {
      const rows = reference.world.actions.flatMap((action) => deliverableRows(reference, action));
      for (const row of rows) this.trueRows.add(textOf(row));
    }
  }

  /** Takes in what has been delivered since the last call, and returns how many rows that is. */
  receive(world: World): number {
    const deliveries = [...this.posted(), ...withSinks(world).flatMap((action) => this.appended(action))];
    for (const { address, row, details } of deliveries) {
      expect(this.trueRows.has(textOf(row)), `${address} got what no whole run gives: ${textOf(row)}`).toBe(true);
      const latest = this.latestAt(address);
      const place = `${address} ${row.identity}`;
      const isExcused = this.excused.delete(place);
      const isRepeat =
        latest.get(row.identity) === row.content && this.latestDetails.get(place) === details && !isExcused;
      this.latestDetails.set(place, details);
      expect(isRepeat, `${address} got a row twice: ${textOf(row)}`).toBe(false);
      latest.set(row.identity, row.content);
    }
    return deliveries.length;
  }

  /** Lets each row that has been delivered come once more, as that of a new action would. */
  excuseOneRepeat(): void {
    for (const [address, rows] of this.latest) {
      for (const identity of rows.keys()) this.excused.add(`${address} ${identity}`);
    }
  }

  /** After a whole run, every sink has every row as it is now, but for the overwritten files that `mayStay`. */
  expectAll(reference: Reference, mayStay: (path: string) => boolean): void {
    for (const action of withSinks(reference.world)) {
      const { appended, posted, overwritten } = addressesOf(action);
      const rows = deliverableRows(reference, action);
      for (const address of [appended, posted]) {
        const lost = rows.filter(({ identity, content }) => this.latestAt(address).get(identity) !== content);
        expect(lost, `the rows that ${address} lacks`).toEqual([]);
      }
      const { before, now } = this.readOverwritten(overwritten);
      const hasAllFailed = rows.length === 0 && reference.outcomes.get(action.name).dispositions.some(isUnfinished);
      if ((hasAllFailed || mayStay(overwritten)) && isDeepStrictEqual(now, before)) continue;
      expect(now, `the rows of ${overwritten}`).toEqual(rows);
    }
  }

  /** After any other run, a file still has each row that a whole run would have kept. Returns how many were at stake. */
  expectNoPart(references: Reference[]): number {
    let atStake = 0;
    for (const action of withSinks(references[0].world)) {
      const { overwritten } = addressesOf(action);
      const { before, now } = this.readOverwritten(overwritten);
      const wholes = references.map((reference) => deliverableRows(reference, action));
      const isIn = (rows: Row[], { identity }: Row) => rows.some((row) => row.identity === identity);
      const toKeep = before.filter((row) => wholes.every((whole) => isIn(whole, row)));
      const lost = toKeep.filter((row) => !isIn(now, row));
      expect(lost, `the rows that an unfinished run took from ${overwritten}`).toEqual([]);
      const untrue = now.filter((row) => !this.trueRows.has(textOf(row)));
      expect(untrue, `the rows of ${overwritten} that no whole run gives`).toEqual([]);
      atStake += toKeep.length;
    }
    return atStake;
  }

  private latestAt(address: string): Map<string, string> {
    if (!this.latest.has(address)) this.latest.set(address, new Map());
    return this.latest.get(address);
  }

  /** The receiver drops a request whose key it has seen, so a new row under an old key is lost. */
  private posted() {
    return this.receiver.requests.splice(0).flatMap(({ url, headers, json }) => {
      const key = `${url} ${headers['idempotency-key']}`;
      if (this.keys.has(key)) return [];
      this.keys.add(key);
      const { target_id, content } = json();
      return {
        address: url,
        row: this.rowOf({ target_id, ...content }),
        details: detailsIn({ ...json(), citation: json().metadata.citation }),
      };
    });
  }

  private appended(action: ActionSpec) {
    const { appended: address } = addressesOf(action);
    const lines = this.project.has(address) ? this.project.read(address).split('\n').slice(0, -1) : [];
    const read = this.linesRead.get(address) ?? 0;
    expect(lines.length, `the lines of ${address}`).toBeGreaterThanOrEqual(read);
    this.linesRead.set(address, lines.length);
    return lines
      .slice(read)
      .map((line) => JSON.parse(line))
      .map((fields) => ({ address, row: this.rowOf(fields), details: detailsIn(fields) }));
  }

  private readOverwritten(path: string) {
    const before = this.overwritten.get(path) ?? [];
    const now: Row[] = this.project.has(path) ? this.project.json(path).map((fields) => this.rowOf(fields)) : [];
    this.overwritten.set(path, now);
    return { before, now };
  }

  private rowOf({ target_id, ...fields }): Row {
    return { identity: this.identities.get(target_id) ?? target_id, content: contentIn(fields) };
  }
}

const isUnfinished = (disposition: string) => disposition === 'failed' || disposition === 'unprocessed';
