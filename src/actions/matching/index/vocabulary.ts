const FIRST_SLOTS = 256;

/** Numbers the terms from 1. A Map would take several times the memory, and holds no more than 16 million. */
export class Vocabulary {
  size = 0;
  /** This is a hash table with open addressing. A slot is a term and then its id, which is 0 while the slot is free. */
  private table = new Int32Array(2 * FIRST_SLOTS);

  /** Returns 0 for a term that has not been added. */
  idOf(term: number): number {
    return this.table[this.slotOf(term) + 1] as number;
  }

  add(term: number): number {
    const known = this.idOf(term);
    if (known !== 0) return known;
    this.size += 1;
    this.put(term, this.size);
    const slots = this.table.length / 2;
    if (this.size > 0.75 * slots) this.grow();
    return this.size;
  }

  private slotOf(term: number): number {
    const { table } = this;
    const mask = table.length - 1;
    let slot = (term << 1) & mask;
    while (table[slot + 1] !== 0 && table[slot] !== term) slot = (slot + 2) & mask;
    return slot;
  }

  private put(term: number, id: number): void {
    const slot = this.slotOf(term);
    this.table[slot] = term;
    this.table[slot + 1] = id;
  }

  private grow(): void {
    const old = this.table;
    this.table = new Int32Array(2 * old.length);
    for (let slot = 0; slot < old.length; slot += 2) {
      if (old[slot + 1] !== 0) this.put(old[slot] as number, old[slot + 1] as number);
    }
  }
}
