/** Limits the requests under way. The limit halves when S3 asks to slow down, and grows back with each success. */
export class Gate {
  private limit: number;
  private running = 0;
  private readonly waiting: (() => void)[] = [];

  constructor(private readonly widest: number) {
    this.limit = widest;
  }

  /** Whether extra requests would do no harm. */
  get relaxed(): boolean {
    return this.limit === this.widest && this.waiting.length === 0;
  }

  async pass<T>(request: () => Promise<T>): Promise<T> {
    if (this.running < this.limit) this.running++;
    else await new Promise<void>((admit) => this.waiting.push(admit));
    try {
      const result = await request();
      this.limit = Math.min(this.widest, this.limit + 1);
      return result;
    } finally {
      this.running--;
      for (; this.running < this.limit && this.waiting.length > 0; this.running++) this.waiting.shift()?.();
    }
  }

  narrow(): void {
    this.limit = Math.ceil(this.limit / 2);
  }
}
