/**
 * Loops over rows read the clock only now and then, as that costs as much as a simple row. Code that may take far
 * longer than that sets this, and the loop clears it when it looks at the time.
 */
export const slowWork = { wasDone: false };
