const ENTRIES = 2 ** 14;

/** Two-bit counters by address and recent history. For a history not seen before, counters by address alone decide. */
export class BranchPredictor {
  private readonly byAddress = new Int8Array(ENTRIES);
  private readonly byHistory = new Int8Array(ENTRIES);
  private readonly tags = new Int32Array(ENTRIES);
  private readonly targets = new Int32Array(ENTRIES);
  private readonly historyMask: number;
  private history = 0;

  constructor(historyLength: number) {
    this.historyMask = (2 ** historyLength - 1) | 0;
  }

  /** Learns a conditional branch's outcome, and says whether it was foreseen. */
  foresees(index: number, taken: boolean): boolean {
    const { byAddress, byHistory, tags, history } = this;
    const plain = index & (ENTRIES - 1);
    const tag = Math.imul(history ^ (history >>> 15), 0x2c1b3c6d) ^ Math.imul(index + 1, 0x297a2d39);
    const slot = Math.imul(tag, 0x9e3779b1) >>> 18;
    const known = tags[slot] === tag;
    const right = (known ? byHistory[slot] : byAddress[plain]) >= 0 === taken;
    if (known) {
      byHistory[slot] = nudge(byHistory[slot], taken);
    } else {
      byAddress[plain] = nudge(byAddress[plain], taken);
      if (!right) {
        tags[slot] = tag;
        byHistory[slot] = taken ? 0 : -1;
      }
    }
    this.history = ((history << 1) | (taken ? 1 : 0)) & this.historyMask;
    return right;
  }

  /** Any other jump is expected to go where it went last time. */
  foreseesTarget(index: number, target: number): boolean {
    const right = this.targets[index & (ENTRIES - 1)] === target;
    this.targets[index & (ENTRIES - 1)] = target;
    return right;
  }
}

function nudge(counter: number, taken: boolean): number {
  return taken ? Math.min(1, counter + 1) : Math.max(-2, counter - 1);
}
