/** Counts the time since the last turn or idle maintenance, or else since this run began. */
export class IdleClock {
  private startedAt = Date.now();
  private maintained = false;

  get elapsed(): number {
    return Date.now() - this.startedAt;
  }

  /** Whether this run has been idle for long enough to have its maintenance, and has had it. */
  get wasMaintained(): boolean {
    return this.maintained;
  }

  restart(): void {
    this.startedAt = Date.now();
  }

  markMaintained(): void {
    this.maintained = true;
  }
}
