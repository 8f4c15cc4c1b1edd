type Variables = Record<string, string | undefined>;

/** Gives this thread one job's environment variables at a time. */
export class JobEnvironment {
  private replaced: Variables = {};

  /** Undoes the last call first. */
  set(variables: Variables): void {
    assign(this.replaced);
    this.replaced = Object.fromEntries(Object.keys(variables).map((name) => [name, process.env[name]]));
    assign(variables);
  }
}

function assign(variables: Variables): void {
  for (const [name, value] of Object.entries(variables)) {
    if (value === undefined) delete process.env[name];
    else process.env[name] = value;
  }
}
