/** Gives this thread one job's environment variables at a time. */
export class JobEnvironment {
  private replaced: [string, string | undefined][] = [];

  /** Undoes the last call first. */
  set(variables: Record<string, string>): void {
    for (const [name, value] of this.replaced) {
      if (value === undefined) delete process.env[name];
      else process.env[name] = value;
    }
    this.replaced = Object.keys(variables).map((name) => [name, process.env[name]]);
    Object.assign(process.env, variables);
  }
}
