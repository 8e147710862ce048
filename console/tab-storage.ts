const copies = new Map<string, string | undefined>();

/** Texts that last as long as the tab. Where the browser refuses storage, they last until a reload. */
export const tabStorage = {
  get(name: string): string | undefined {
    if (copies.has(name)) return copies.get(name);
    try {
      return sessionStorage.getItem(`millrace.${name}`) ?? undefined;
    } catch {
      return undefined;
    }
  },

  set(name: string, value: string | undefined): void {
    copies.set(name, value);
    try {
      if (value === undefined) sessionStorage.removeItem(`millrace.${name}`);
      else sessionStorage.setItem(`millrace.${name}`, value);
    } catch {
      // The copy serves.
    }
  },
};
