/** Opens when every holder has released it. Whoever creates the latch holds it from the start. */
export class Latch {
  readonly opened: Promise<void>;
  private holders = 1;
  private open: () => void = () => {};

  constructor() {
    this.opened = new Promise((resolve) => {
      this.open = resolve;
    });
  }

  hold(): void {
    this.holders += 1;
  }

  release(): void {
    this.holders -= 1;
    if (this.holders === 0) this.open();
  }
}
