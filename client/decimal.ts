const PLAIN = /^([+-]?)(\d*)(?:\.(\d*))?$/;

/** An exact decimal number: `unscaled` divided by ten to the power of `scale`. */
export class Decimal {
  readonly unscaled: bigint;
  readonly scale: number;

  /** Takes text such as `-12.50`, and keeps its scale. */
  constructor(text: string) {
    const [, sign, whole = '', fraction = ''] = PLAIN.exec(text) ?? [];
    if (whole + fraction === '') {
      throw new RangeError(`${JSON.stringify(text)} is not a decimal number such as "-12.50".`);
    }
    this.unscaled = BigInt(sign + whole + fraction);
    this.scale = fraction.length;
  }

  toString(): string {
    const sign = this.unscaled < 0n ? '-' : '';
    const digits = String(this.unscaled)
      .slice(sign.length)
      .padStart(this.scale + 1, '0');
    const point = digits.length - this.scale;
    return sign + digits.slice(0, point) + (this.scale > 0 ? `.${digits.slice(point)}` : '');
  }

  /** As text, since most readers of JSON would round a number. */
  toJSON(): string {
    return this.toString();
  }

  /** The nearest double. */
  toNumber(): number {
    return Number(this.toString());
  }
}
