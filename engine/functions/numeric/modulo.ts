import { scaleOf } from '../../types/cast.js';
import { rescale } from '../../types/decimals.js';
import { remainder } from '../../types/integers.js';
import { decimal as decimalType, type DecimalType } from '../../types/sql-type.js';
import { scalarsIn, strict } from '../builders.js';
import type { CallSite } from '../definition.js';
import { bigint, decimal, double, integer } from '../params.js';

function remainderType({ argTypes }: CallSite): DecimalType {
  const types = argTypes as readonly DecimalType[];
  const scale = Math.max(...types.map((type) => type.scale));
  return decimalType(scale + Math.min(...types.map((type) => type.precision - type.scale)), scale);
}

export const modulo = scalarsIn('MATHEMATICAL')('MOD', {
  doc: 'The remainder of a division, with the sign of the dividend, as the operator % gives it.',
  examples: { 'MOD(-7, 2)': '-1', 'MOD(7.5, 2)': '1.5' },
  overloads: [
    strict([integer('dividend'), integer('divisor')], integer, (a, b) => remainder(a, b) as number),
    strict([bigint('dividend'), bigint('divisor')], bigint, remainder),
    strict([decimal('dividend'), decimal('divisor')], decimal, {
      resultType: remainderType,
      prepare({ argTypes }, type) {
        const [left, right, scale] = [scaleOf(argTypes[0]!), scaleOf(argTypes[1]!), scaleOf(type)];
        return (a, b) => remainder(rescale(a, left, scale, 'none'), rescale(b, right, scale, 'none'));
      },
    }),
    strict([double('dividend'), double('divisor')], double, (a, b) => a % b),
  ],
});
